package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/internal/source"
)

func proposalNewCommand(f *proposalFlags) *cobra.Command {
	var draft api.Draft
	var file string
	var preview bool
	cmd := &cobra.Command{
		Use:   "new [OPERATION NAME=VALUE...]",
		Short: "Propose one operation, or a file of them",
		Long:  "Propose a change to the gateway of the last gateway login. One that needs no confirmation is applied at once.\n" + operationsHelp(),
		Example: "  gateway proposal new assign subject=paula position=Programmer@Network --why 'She joins us in March'\n" +
			"  gateway proposal new --file reorganisation.txt --preview",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			switch {
			case (file == "") == (len(args) == 0):
				return errors.New("give either an operation or --file; gateway proposal new --help lists the operations")
			case file != "":
				draft.Operations, err = readOperations(cmd, file)
			default:
				draft.Operations, err = operationOf(args)
			}
			if err != nil {
				return err
			}
			return f.call(func(a remote.API) error {
				if preview {
					return f.preview(cmd, a, draft)
				}
				p, err := remote.Post[admin.Proposal](cmd.Context(), a, "/proposals", draft)
				return f.report(cmd, p, err, printProposal)
			})
		},
	}
	cmd.Flags().StringVar(&file, "file", "", "a `file` with an operation on each line, or - for standard input")
	cmd.Flags().StringVar(&draft.Why, "why", "", "the reason, as `text` for those who confirm it")
	cmd.Flags().StringVar(&draft.Rule, "rule", "", "the admin rule's `id` (default: the first that allows it)")
	cmd.Flags().BoolVar(&preview, "preview", false, "show what it would change and who would be asked, and propose nothing")
	return cmd
}

func (f *proposalFlags) preview(cmd *cobra.Command, a remote.API, draft api.Draft) error {
	p, err := remote.Post[admin.Preview](cmd.Context(), a, "/preview", draft)
	switch {
	case err != nil:
		return err
	case f.asJSON:
		return printJSON(cmd.OutOrStdout(), p)
	}
	printPreview(cmd.OutOrStdout(), p)
	return nil
}

func operationsHelp() string {
	var help strings.Builder
	help.WriteString("An argument in brackets may be left out, and one with ... may be repeated.")
	topic := ""
	for _, spec := range operation.Catalogue() {
		if spec.Name == operation.Enrol {
			continue
		}
		if spec.Topic != topic {
			topic = spec.Topic
			help.WriteString("\n\n" + topic + ":")
		}
		help.WriteString("\n  " + spec.Name)
		for _, p := range spec.Params {
			word := p.Name + "=" + strings.Join(p.Choices, "|")
			if p.Many {
				word += "..."
			}
			if p.Optional {
				word = "[" + word + "]"
			}
			help.WriteString(" " + word)
		}
	}
	return help.String()
}

// operationOf takes each word as the shell has left it, or else one word as a whole line.
func operationOf(words []string) ([]string, error) {
	op, err := operation.Parse(words[0])
	if len(words) > 1 {
		op = operation.New(words[0])
		for _, word := range words[1:] {
			name, value, ok := strings.Cut(word, "=")
			if !ok {
				return nil, fmt.Errorf("expected NAME=VALUE, found %q; put a value with spaces in quotes", word)
			}
			op.Args[name] = append(op.Args[name], value)
		}
		err = op.Check()
	}
	if err != nil {
		return nil, err
	}
	return []string{op.String()}, nil
}

func readOperations(cmd *cobra.Command, name string) (lines []string, err error) {
	var data []byte
	if name != "-" {
		data, err = source.ReadBytes(name, api.MaxBody)
	} else if data, err = io.ReadAll(io.LimitReader(cmd.InOrStdin(), api.MaxBody+1)); len(data) > api.MaxBody {
		err = fmt.Errorf("standard input is larger than the limit of %d bytes", api.MaxBody)
	}
	if err != nil {
		return nil, err
	}
	file, err := source.Decode(name, data)
	if err != nil {
		return nil, err
	}
	ops, err := operation.ParseAll(file.Text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(ops) == 0 {
		return nil, fmt.Errorf("%s holds no operation", name)
	}
	for _, op := range ops {
		lines = append(lines, op.String())
	}
	return lines, nil
}
