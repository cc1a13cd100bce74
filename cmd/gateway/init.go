package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/examplesite"
	"github.com/rolegate/rolegate/internal/shell"
)

const afterInit = `Wrote a starter site. It protects http://127.0.0.1:9000 as wiki.localhost. To try it:

  cd %s
  gateway serve &
  curl -L --cacert root.crt --cert cards/anna.pem -b jar -c jar https://wiki.localhost:8443/

root.crt, server.crt, crls/ and cards/ come from a throwaway CA. Before real use, put your
own in gateway.yaml, and your people in policy/org.yaml.
`

func initCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:     "init",
		Short:   "Write a starter site",
		Long:    "Write gateway.yaml, a policy, and certificates from a throwaway CA. No file is overwritten.",
		Example: "  gateway init --dir site",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			site, err := examplesite.Starter(clock()())
			if err != nil {
				return failure{err}
			}
			if err := site.Write(dir); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), afterInit, shell.Quote(dir))
			return nil
		},
	}
	cmd.Flags().StringVar(&dir, "dir", ".", "the `folder` to write into")
	return cmd
}
