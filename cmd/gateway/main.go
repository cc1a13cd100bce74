// go install MODULE@VERSION ignores the godebug line of go.mod.
//go:debug x509negativeserial=1

// Command gateway is Rolegate, a smart-card gateway.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := rootCommand().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, err)
	if _, ok := errors.AsType[failure](err); ok {
		return 1
	}
	return 2
}

// failure marks an error that exits 1. Any other is bad usage or input, and exits 2.
type failure struct{ error }

func rootCommand() *cobra.Command {
	root := group("gateway", "A smart-card gateway: cards log in, a policy decides, services answer",
		"  gateway demo --once")
	root.AddCommand(serveCommand(), initCommand(), configCommand(), demoCommand(), policyCommand())
	root.AddCommand(cardCommand(), certCommand(), caCommand(), loginCommand(), logoutCommand())
	root.AddCommand(signCommand(), verifyCommand(), keyCommand(), auditCommand())
	root.AddCommand(backupCommand(), restoreCommand(), moveCommand())
	root.AddCommand(versionCommand(), manCommand(), completionCommand())
	root.AddCommand(workflowCommand())
	root.AddCommand(proposalCommand(), peopleCommand())
	root.AddCommand(doctorCommand(), sessionCommand())
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\nsee %s --help", err, cmd.CommandPath())
	})
	return root
}

// group makes a command that only holds others. Left to itself, cobra answers
// a mistyped subcommand with help and exit 0.
func group(name, short, example string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Example: example, Args: cobra.ArbitraryArgs,
		SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(cmd.UsageString())
			}
			hint := fmt.Sprintf("see %s --help", cmd.CommandPath())
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				hint = fmt.Sprintf("did you mean %s %s?", cmd.CommandPath(), near[0])
			}
			return fmt.Errorf("unknown command %q\n%s", args[0], hint)
		},
	}
	cmd.AddCommand(commands...)
	return cmd
}
