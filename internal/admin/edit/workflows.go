package edit

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/workflow"
)

const workflowExtension = ".workflow"

func workflowFiles(files charter.Files) (all []*source.File) {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if strings.HasSuffix(name, workflowExtension) {
			all = append(all, &source.File{Name: name, Text: files[name]})
		}
	}
	return all
}

// workflows returns the text of each of the site's own, by its name.
func workflows(files charter.Files) map[string]string {
	texts := map[string]string{}
	for _, f := range workflowFiles(files) {
		for _, span := range workflow.Spans(f.Text) {
			texts[span.Name] = f.Text[span.Start:span.End]
		}
	}
	return texts
}

func (e *editor) addWorkflow(op operation.Op) error {
	text := op.Get("text")
	spans := workflow.Spans(text)
	if len(spans) > 1 || len(spans) == 1 && strings.TrimSpace(withoutComments(text[:spans[0].Start]+"\n"+text[spans[0].End:])) != "" {
		return errors.New("expected exactly one workflow, and nothing else")
	}
	library, err := workflow.Load(append(workflowFiles(e.files), &source.File{Name: "text", Text: text})...)
	switch {
	case err != nil:
		return err
	case len(spans) == 0:
		return errors.New("expected exactly one workflow, found none")
	}
	span := spans[0]
	if err := check(library, span.Name); err != nil {
		return err
	}
	// Comments around it are left out, as the difference does not show them.
	e.files[freeName(e.files, "site", span.Name, workflowExtension)] = text[span.Start:span.End] + "\n"
	return nil
}

func check(library *workflow.Library, name string) error {
	if report := library.Net(name).Check(); len(report.Faults) > 0 {
		return errors.New(report.String())
	}
	return nil
}

// checkUsersOfReplaced checks all of the site's workflows if one was replaced, since it may be a subnet of others.
func (e *editor) checkUsersOfReplaced() error {
	if !slices.ContainsFunc(workflowDifferences(e.dir.Files(), e.files), func(d Difference) bool { return d.Before != "" && d.After != "" }) {
		return nil
	}
	library, err := workflow.Load(workflowFiles(e.files)...)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(workflows(e.files))) {
		if err := check(library, name); err != nil {
			return err
		}
	}
	return nil
}

func (e *editor) removeWorkflow(op operation.Op) error {
	for _, f := range workflowFiles(e.files) {
		for _, span := range workflow.Spans(f.Text) {
			if span.Name != op.Get("id") {
				continue
			}
			e.files[f.Name], _ = splice.Apply(f.Text, []splice.Edit{erase(f.Text, span.Start, span.End)}) // one cannot overlap
			if strings.TrimSpace(e.files[f.Name]) == "" {
				delete(e.files, f.Name)
			}
			return nil
		}
	}
	return fmt.Errorf("among the site's own: %w", unknown("workflow", op.Get("id"), slices.Collect(maps.Keys(workflows(e.files)))))
}

func workflowDifferences(before, after charter.Files) (all []Difference) {
	old, current := workflows(before), workflows(after)
	names := maps.Clone(old)
	maps.Copy(names, current)
	for name := range names {
		if old[name] != current[name] {
			all = append(all, Difference{Section: "workflows", Name: name, Before: old[name], After: current[name]})
		}
	}
	return all
}
