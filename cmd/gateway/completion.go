package main

import (
	"io"

	"github.com/spf13/cobra"
)

// completionCommand replaces cobra's own, which answers an unknown shell with
// help and exit 0: a start-up file would then run that help.
func completionCommand() *cobra.Command {
	const forBash = "  source <(gateway completion bash)"
	script := func(shell, example string, write func(root *cobra.Command, w io.Writer) error) *cobra.Command {
		return &cobra.Command{
			Use: shell, Short: "Print the completion script for " + shell, Example: example, Args: cobra.NoArgs,
			RunE: func(cmd *cobra.Command, _ []string) error { return write(cmd.Root(), cmd.OutOrStdout()) },
		}
	}
	return group("completion", "Print a script with which a shell completes commands and flags", forBash,
		script("bash", forBash, func(root *cobra.Command, w io.Writer) error { return root.GenBashCompletionV2(w, true) }),
		script("zsh", "  source <(gateway completion zsh)", (*cobra.Command).GenZshCompletion),
		script("fish", "  gateway completion fish | source", func(root *cobra.Command, w io.Writer) error { return root.GenFishCompletion(w, true) }))
}
