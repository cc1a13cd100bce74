package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func manCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:     "man",
		Short:   "Write a man page for each command",
		Long:    "Write gateway.1, gateway-serve.1 and so on, from the text of --help. Pages of those names are replaced.",
		Example: "  gateway man --dir ~/.local/share/man/man1",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := os.MkdirAll(dir, 0o755); err != nil {
				return err
			}
			return writeManPages(cmd.Root(), dir)
		},
	}
	cmd.Flags().StringVar(&dir, "dir", "man1", "the `folder` to write into")
	return cmd
}

func writeManPages(cmd *cobra.Command, dir string) error {
	for _, sub := range listedCommands(cmd) {
		if err := writeManPages(sub, dir); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, manName(cmd)+".1"), []byte(manPage(cmd)), 0o644)
}

func listedCommands(cmd *cobra.Command) (listed []*cobra.Command) {
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			listed = append(listed, sub)
		}
	}
	return listed
}

func manName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

// manPage writes roff itself. Cobra's generator reads help as Markdown, and so
// loses the *, _ and <…> of plain text.
func manPage(cmd *cobra.Command) string {
	var b strings.Builder
	add := func(format string, texts ...string) {
		escaped := make([]any, len(texts))
		for i, text := range texts {
			escaped[i] = roff(text)
		}
		fmt.Fprintf(&b, format+"\n", escaped...)
	}
	add(`.TH "%s" 1 "" "Rolegate %s" "Rolegate Manual"`+"\n.nh\n.ad l", strings.ToUpper(manName(cmd)), version())
	add(".SH NAME\n%s \\- %s", manName(cmd), cmd.Short)
	arguments := strings.TrimPrefix(cmd.UseLine(), cmd.CommandPath())
	if cmd.HasAvailableSubCommands() {
		arguments = " COMMAND"
	}
	add(".SH SYNOPSIS\n\\fB%s\\fR%s\n.SH DESCRIPTION", cmd.CommandPath(), arguments)
	for paragraph := range strings.SplitSeq(strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short+".")), "\n\n") {
		if strings.Contains("\n"+paragraph, "\n ") { // an indented table or list keeps its lines
			add(".nf\n%s\n.fi\n.PP", paragraph)
		} else {
			add("%s\n.PP", paragraph)
		}
	}
	if cmd.HasAvailableSubCommands() {
		add(".SH COMMANDS")
	}
	for _, sub := range listedCommands(cmd) {
		add(".TP\n\\fB%s\\fR(1)\n%s", manName(sub), sub.Short)
	}
	add(".SH OPTIONS")
	cmd.InitDefaultHelpFlag()
	for _, flags := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		flags.VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden {
				add(".TP\n\\fB%s\\fI%s\\fR\n%s", describeFlag(flag)...)
			}
		})
	}
	add(".SH \"EXIT STATUS\"\n0 on success, 1 if the work failed, and 2 for bad usage or input.")
	add(".SH EXAMPLES\n.EX\n%s\n.EE\n.SH \"SEE ALSO\"", cmd.Example)
	if cmd.HasParent() {
		add("\\fB%s\\fR(1)", manName(cmd.Parent()))
	} else {
		add("The packages install the whole manual in share/doc/rolegate/docs, under /usr or /usr/local.")
	}
	return strings.ReplaceAll(b.String(), "\n.PP\n.SH", "\n.SH")
}

// describeFlag returns a flag's names, its value and its meaning.
func describeFlag(flag *pflag.Flag) []string {
	names := "--" + flag.Name
	if flag.Shorthand != "" {
		names = "-" + flag.Shorthand + ", " + names
	}
	value, meaning := pflag.UnquoteUsage(flag)
	if value != "" {
		value = " " + value
	}
	switch flag.DefValue {
	case "", "false", "0", "0s", "[]":
	default:
		meaning += " (default " + flag.DefValue + ")"
	}
	return []string{names, value, meaning}
}

// roff escapes text, so that it starts no request and can be pasted into a shell.
func roff(text string) string {
	named := map[rune]string{'\\': `\e`, '-': `\-`, '\'': `\(aq`, '"': `\(dq`, '`': `\(ga`, '~': `\(ti`, '^': `\(ha`}
	var b strings.Builder
	previous := '\n'
	for _, r := range text {
		switch {
		case named[r] != "":
			b.WriteString(named[r])
		case r == '.' && previous == '\n':
			b.WriteString(`\&.`)
		case r > '~':
			fmt.Fprintf(&b, `\[u%04X]`, r)
		default:
			b.WriteRune(r)
		}
		previous = r
	}
	return b.String()
}
