package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/demo"
)

func demoCommand() *cobra.Command {
	opts := demo.Options{Now: clock()}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Build and serve an example site, with cards to try",
		Long: "Make a CA, SoftHSM cards for four people, a policy and an example backend, serve them,\n" +
			"and print the curl lines and PINs to try. Without SoftHSM, the keys are files.",
		Example: "  gateway demo --once\n  gateway demo --browser --dir ./demo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := config.CheckListen(opts.Listen); opts.Listen != "" && err != nil {
				return fmt.Errorf("--listen: %w\nwrite it as %s", err, config.DefaultListen)
			}
			opts.Out = cmd.OutOrStdout()
			d, err := demo.New(cmd.Context(), opts)
			if err != nil {
				return err
			}
			defer d.Close()
			if err := d.Run(cmd.Context()); err != nil {
				return failure{err}
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Dir, "dir", "", "keep the site in this `folder`, and reuse it next time (default: a temporary one)")
	flags.StringVar(&opts.Listen, "listen", "", "the `address` to serve on (default "+config.DefaultListen+"; with --once, any free port)")
	flags.BoolVar(&opts.Once, "once", false, "walk through the site, print each step and exit")
	flags.BoolVar(&opts.Browser, "browser", false, "open a throwaway Chromium profile with a card in it")
	cmd.MarkFlagsMutuallyExclusive("once", "browser")
	return cmd
}
