// Package workflow decides whether a proposal is confirmed, by running a
// coloured Petri net that is written as text. docs/workflows.md has the language.
//
// [Load] reads nets, [Start] begins a [Run] of one, and [Run.Answer] and
// [Run.Advance] move it on. [Net.Check] explores a net with that same engine, and
// [Net.Draw] pictures it. The package has no clock, store or policy: callers pass
// the time and a [World], and keep a Run as JSON.
//
// A Library and its nets may be shared between goroutines. A Run may not.
package workflow
