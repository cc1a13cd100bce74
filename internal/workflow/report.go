package workflow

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
