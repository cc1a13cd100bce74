package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/pinprompt"
	"github.com/rolegate/rolegate/internal/token"
)

func caCommand() *cobra.Command {
	return group("ca", "Run the site's own certificate authority", "  gateway ca list --ca site/ca",
		caInitCommand(), caIssueCommand(), caRevokeCommand(), caListCommand(), caCRLCommand())
}

// caRun is one run of a command that works on a CA's folder.
type caRun struct {
	*cobra.Command
	dir    string
	asJSON bool
}

// onCA adds the flags that these commands share, and sorts their errors by exit code.
func onCA(cmd *cobra.Command, work func(run caRun, args []string) error) *cobra.Command {
	run := caRun{Command: cmd}
	cmd.Flags().StringVar(&run.dir, "ca", "ca", "the CA's `folder`")
	cmd.Flags().BoolVar(&run.asJSON, "json", false, "print JSON, one object a line")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		err := work(run, args)
		if _, mistake := errors.AsType[ca.InputError](err); err != nil && !mistake {
			return failure{err}
		}
		return err
	}
	return cmd
}

// inCA is onCA for a CA that exists.
func inCA(cmd *cobra.Command, work func(run caRun, folder *ca.Folder, args []string) error) *cobra.Command {
	return onCA(cmd, func(run caRun, args []string) error {
		folder, err := ca.Open(run.Context(), run.dir, clock())
		if err != nil {
			return err
		}
		defer folder.Close()
		return work(run, folder, args)
	})
}

func (r caRun) askPIN() token.Ask { return pinprompt.New(r.Context(), r.InOrStdin(), r.ErrOrStderr()) }

// print shows data as JSON, or else the text.
func (r caRun) print(data any, text string) error {
	if !r.asJSON {
		_, err := io.WriteString(r.OutOrStdout(), text)
		return err
	}
	encoder := json.NewEncoder(r.OutOrStdout())
	encoder.SetEscapeHTML(false)
	return encoder.Encode(data)
}

func (r caRun) note(format string, args ...any) { fmt.Fprintf(r.ErrOrStderr(), format+"\n", args...) }

// oneArgument is cobra.ExactArgs(1) with a message that says what is missing.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("give %s\nsee %s --help", what, cmd.CommandPath())
		}
		return nil
	}
}
