package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/jsonlog"
	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/internal/server"
	"github.com/rolegate/rolegate/internal/store"
)

func configFlag(cmd *cobra.Command, path *string) *cobra.Command {
	cmd.Flags().StringVar(path, "config", "gateway.yaml", "the configuration `file`")
	return cmd
}

func serveCommand() *cobra.Command {
	var path string
	return configFlag(&cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: "Run the gateway until SIGINT or SIGTERM. The log goes to standard error, as JSON.\n" +
			"SIGHUP reloads the configuration, and logs which changes need a restart. The trust files, the certificate\n" +
			"and a policy that is managed by files are also read again when they change.",
		Example: "  gateway serve --config site/gateway.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			now := clock()
			c, err := config.Load(path, now())
			if errors.Is(err, store.ErrUnavailable) {
				return failure{err} // worth a restart, and no PIN has been tried
			} else if err != nil {
				return err
			}
			defer c.Close()
			log := jsonlog.Batch(cmd.ErrOrStderr())
			defer log.Flush()
			s, err := server.Open(cmd.Context(), c, log, now)
			if err != nil {
				return failure{err}
			}
			go func() {
				for range hangups {
					s.Reload()
				}
			}()
			go limits.PaceMemory(cmd.Context())
			if err := s.Run(cmd.Context()); err != nil {
				return failure{err}
			}
			return nil
		},
	}, &path)
}
