package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestManPagesShowTheHelpOfEveryCommandUnchanged(t *testing.T) {
	t.Parallel()
	root, dir := rootCommand(), t.TempDir()
	root.AddCommand(&cobra.Command{
		Use: "awkward <A>", Short: "Not *bold*", Run: func(*cobra.Command, []string) {},
		Long: ".so starts a line,\n'and so does this.\n\n  a \\fB table … 100%s", Example: "  gateway awkward `x` ~/^\"y\" \\\n  --z",
	})
	if err := writeManPages(root, dir); err != nil {
		t.Fatal(err)
	}
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		var warnings bytes.Buffer
		groff := exec.Command("groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=500n", filepath.Join(dir, manName(cmd)+".1"))
		groff.Stderr = &warnings
		page, err := groff.Output()
		if err != nil || warnings.Len() > 0 {
			t.Fatalf("%s: %v\n%s", cmd.CommandPath(), err, &warnings)
		}
		wanted := []string{cmd.CommandPath(), cmd.Short, cmd.Long, cmd.Example}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			wanted = append(wanted, "--"+flag.Name, strings.ReplaceAll(flag.Usage, "`", ""))
		})
		for _, sub := range cmd.Commands() {
			wanted = append(wanted, manName(sub)+"(1)")
			visit(sub)
		}
		for _, want := range wanted {
			if !strings.Contains(words(string(page)), words(want)) {
				t.Errorf("this page lacks %q:\n%s", want, page)
			}
		}
	}
	visit(root)
}
