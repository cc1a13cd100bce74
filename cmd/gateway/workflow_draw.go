package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
)

func workflowDrawCommand() *cobra.Command {
	var out string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "draw [NAME] [FILE…]",
		Short: "Write a workflow's picture as SVG",
		Long: "Draw a shipped workflow, or one from the files. NAME may be left out if the files hold only one.\n" +
			"An argument with a dot or a slash in it is a file.",
		Example: "  gateway workflow draw vote --out vote.svg\n  gateway workflow draw policy/four-eyes.workflow > four-eyes.svg",
		RunE: func(cmd *cobra.Command, args []string) error {
			if strings.EqualFold(filepath.Ext(out), ".workflow") {
				return fmt.Errorf("--out: %s is a workflow's file; name one that ends in .svg", out)
			}
			net, err := workflowToDraw(args)
			if err != nil {
				return err
			}
			data := net.Draw(nil)
			if asJSON {
				var line bytes.Buffer
				if err := policyEncoder(&line).Encode(map[string]string{"workflow": net.Name(), "svg": string(data)}); err != nil {
					return err
				}
				data = line.Bytes()
			}
			if out == "" || out == "-" {
				_, err = cmd.OutOrStdout().Write(data)
			} else {
				err = os.WriteFile(out, data, 0o644)
			}
			if err != nil {
				return failure{err}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write to this `file` (default: standard output)")
	cmd.Flags().BoolVar(&asJSON, "json", false, `write {"workflow", "svg"}`)
	return cmd
}

func workflowToDraw(args []string) (*workflow.Net, error) {
	isFile := func(arg string) bool { return strings.ContainsAny(arg, `./\`) }
	library, names, err := loadWorkflows(slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return !isFile(arg) }))
	if err != nil {
		return nil, err
	}
	if named := slices.DeleteFunc(slices.Clone(args), isFile); len(named) > 0 {
		names = named
	} else if len(args) == 0 {
		names = library.Names()
	}
	if len(names) != 1 {
		return nil, errors.New("name one workflow to draw: " + strings.Join(names, ", "))
	}
	net := library.Net(names[0])
	if net == nil {
		return nil, fmt.Errorf("unknown workflow %q\n%s", names[0], source.Suggest(names[0], library.Names()))
	}
	return net, nil
}
