package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
)

const maxWorkflowFile = 1 << 20

func workflowCommand() *cobra.Command {
	cmd := group("workflow", "Check and draw the workflows that confirm proposals",
		"  gateway workflow check\n  gateway workflow draw vote --out vote.svg",
		workflowCheckCommand(), workflowDrawCommand())
	// These have nothing to clean up, and would not notice a cancelled context.
	cmd.PersistentPreRun = func(*cobra.Command, []string) { signal.Reset(os.Interrupt, syscall.SIGTERM) }
	return cmd
}

// loadWorkflows returns the library with these files, and the names that they define.
func loadWorkflows(paths []string) (*workflow.Library, []string, error) {
	var files []*source.File
	var names, seen []string
	var errs []error
	for _, path := range paths {
		if slices.Contains(seen, filepath.Clean(path)) {
			continue
		}
		seen = append(seen, filepath.Clean(path))
		f, err := source.Read(path, maxWorkflowFile)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		files = append(files, f)
		for _, span := range workflow.Spans(f.Text) {
			names = append(names, span.Name)
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, nil, err
	}
	library, err := workflow.Load(files...)
	if err == nil && len(files) > 0 && len(names) == 0 {
		err = fmt.Errorf("%s: holds no workflow; write one as workflow NAME { … }", strings.Join(seen, ", "))
	}
	return library, names, err
}
