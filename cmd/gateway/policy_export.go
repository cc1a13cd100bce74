package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
)

func policyExportCommand() *cobra.Command {
	var path, out string
	var version int64
	cmd := configFlag(&cobra.Command{
		Use:     "export",
		Short:   "Write a site's policy, or an earlier version of it, as a folder that loads again",
		Example: "  gateway policy export --config site/gateway.yaml --out policy-copy",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if out == "" {
				return errors.New("name a new folder with --out DIR")
			}
			site, err := config.LoadPolicySource(path)
			if err != nil {
				return err
			}
			var files charter.Files
			found := version
			if site.Managed == config.ByProposals || cmd.Flags().Changed("version") {
				if files, found, err = store.ReadPolicy(cmd.Context(), site.State, version); err != nil {
					return err
				} else if files == nil && cmd.Flags().Changed("version") {
					return fmt.Errorf("%s holds no version %d of the policy", store.Name(site.State), version)
				}
			}
			what := fmt.Sprintf("version %d", found)
			if files == nil {
				p, _, err := site.Current()
				if err != nil {
					return err
				}
				files, what = p.Charter().Files(), "the policy folder"
			}
			if err := writeFolder(out, files); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s to %s.\n", what, out)
			return nil
		},
	}, &path)
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to make; it must be new or empty")
	cmd.Flags().Int64Var(&version, "version", 0, "this `number` instead of the latest")
	return cmd
}

// writeFolder makes all of it or nothing: a policy that lacked a file might lack a deny.
func writeFolder(dir string, files charter.Files) error {
	dir = filepath.Clean(dir)
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return cmp.Or(err, fmt.Errorf("%s is not empty; name a new folder", dir))
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dir), ".export-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	for name, text := range files {
		local, err := filepath.Localize(name)
		if err != nil {
			return fmt.Errorf("the policy has a file named %q: %w", name, err)
		}
		path := filepath.Join(draft, local)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			return err
		}
	}
	_ = os.Remove(dir) // if it is there, it is empty
	return os.Rename(draft, dir)
}
