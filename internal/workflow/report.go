package workflow

import (
	"fmt"
	"strings"
)

// FaultKind is a way in which a net can be wrong.
type FaultKind string

// The faults that Check finds.
const (
	DeadEnd        FaultKind = "dead end"
	NeverFires     FaultKind = "never fires"
	EndlessCycle   FaultKind = "endless cycle"
	UnboundedPlace FaultKind = "unbounded place"
	NoAnswer       FaultKind = "accepted without an answer"
	TooLarge       FaultKind = "too large to check"
)

// Fault is one thing that is wrong with a net, and how to get there.
type Fault struct {
	Kind    FaultKind `json:"kind"`
	Message string    `json:"message"`
	Setting string    `json:"setting,omitempty"` // the teams and the deadline
	Steps   []string  `json:"steps,omitempty"`
}

// Report is what Check found. A net may be used if it has no faults.
type Report struct {
	Workflow string  `json:"workflow"`
	States   int     `json:"states"`
	People   int     `json:"people"` // in the largest team that was tried
	Faults   []Fault `json:"faults"`
}

// String gives one line for the workflow, and the faults indented below it.
func (r Report) String() string {
	if len(r.Faults) == 0 && r.People == 0 {
		return fmt.Sprintf("%s: ok (%s)", r.Workflow, counted(r.States, "state"))
	}
	if len(r.Faults) == 0 {
		return fmt.Sprintf("%s: ok (%s, teams of up to %d)", r.Workflow, counted(r.States, "state"), r.People)
	}
	lines := []string{fmt.Sprintf("%s: %s", r.Workflow, counted(len(r.Faults), "fault"))}
	for _, f := range r.Faults {
		lines = append(lines, fmt.Sprintf("  %s: %s", f.Kind, f.Message))
		if f.Setting != "" {
			lines = append(lines, "    with "+f.Setting)
		}
		for i, step := range f.Steps {
			lines = append(lines, fmt.Sprintf("    %d. %s", i+1, step))
		}
	}
	return strings.Join(lines, "\n")
}

func counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprintf("%d %s", n, thing)
}
