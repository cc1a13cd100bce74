// Package syntax parses rules files. It knows no organisation: what a name
// means is for package compile to say.
package syntax

import "github.com/rolegate/rolegate/internal/source"

// File is the statements of one rules file.
type File struct {
	Source  *source.File
	Name    string // within the policy's folder
	Rules   []Rule
	Defines []Define
}

// Word is a name or a constant as written, without its quotes.
type Word struct {
	Text         string
	Quoted       bool
	Line, Column int
}

// Is reports whether w is the given word of the language. Quotes make any word a name.
func (w Word) Is(keyword string) bool { return !w.Quoted && w.Text == keyword }

// Rule is "id: allow actions if body".
type Rule struct {
	ID      *Word
	Line    int
	Deny    bool
	Actions []Word // nil for "any"
	Body    []Literal
}

// Define is "define name if body".
type Define struct {
	Name Word
	Body []Literal
}

// Literal is one condition of a body.
type Literal struct {
	Not  bool
	Test Test
}

// Test is a Comparison or a Call.
type Test interface{ isTest() }

// Comparison holds if Left relates to any of Right; only "in" has several.
type Comparison struct {
	Left     Term
	Operator Word // "=" for "in"
	Right    []Term
}

// Call names a built-in condition or a defined one.
type Call struct {
	Name      Word
	Arguments []Term
}

func (Comparison) isTest() {}
func (Call) isTest()       {}

// Term is words joined by dots: a constant, or a way from the request to a value.
type Term []Word
