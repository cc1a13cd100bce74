package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheTutorialPrintsWhatItShows(t *testing.T) {
	tutorial, err := os.ReadFile("../../docs/policy-tutorial.md")
	if t.Chdir(t.TempDir()); err == nil {
		err = os.Mkdir("policy", 0o700)
	}
	commands := 0
	for _, block := range regexp.MustCompile("(?s)```\\w*\n(.*?)```").FindAllStringSubmatch(string(tutorial), -1) {
		if first, _, _ := strings.Cut(block[1], "\n"); err == nil && strings.HasPrefix(first, "# ") {
			err = os.WriteFile(first[2:], []byte(block[1]), 0o600)
		}
		for _, shown := range strings.Split(block[1], "$ gateway ")[1:] {
			line, want, _ := strings.Cut(shown, "\n")
			var got strings.Builder
			root := rootCommand()
			root.SetArgs(strings.Fields(line))
			root.SetOut(&got)
			if err := root.Execute(); err != nil || got.String() != want {
				t.Errorf("%s: %v\n%s", line, err, &got)
			}
			commands++
		}
	}
	if err != nil || commands == 0 {
		t.Errorf("%d commands ran: %v", commands, err)
	}
}
