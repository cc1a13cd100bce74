// Package syntax parses rules files. It knows no organisation: what a name
// means is for package compile to say.
package syntax

import (
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
)

// File is the statements of one rules file.
type File struct {
	Source   *source.File
	Name     string    // within the policy's folder
	Sections []Section // the first belongs to the root sphere

	Statements []charter.Statement // those of the first section have no Sphere
}

// Section is the statements from one "sphere" to the next.
type Section struct {
	Sphere   *Word
	Rules    []Rule
	Defines  []Define
	Lists    []List
	Requires []Define // by role
	Admin    []Admin
}

// Word is a name or a constant as written, without its quotes.
type Word struct {
	Text         string
	Quoted       bool
	Variable     bool // it follows a ?
	Line, Column int
}

// Is reports whether w is the given word of the language. Quotes make any word a name.
func (w Word) Is(keyword string) bool { return !w.Quoted && !w.Variable && w.Text == keyword }

func (w Word) String() string {
	switch {
	case w.Variable:
		return "?" + w.Text
	case w.Quoted:
		return strconv.Quote(w.Text)
	}
	return w.Text
}

// Rule is "id: layer effect actions if body", or "id: derive trust kind level if body".
type Rule struct {
	ID      *Word
	Start   Word
	Layer   string // derive, decide, bequeath, coordinate or nothing
	Deny    bool
	Actions []Word // nil for "any"
	Trust   string // host, channel or app, in a trust rule
	Level   Word
	Body    []Literal
}

// Define is "define name if body" or "role name requires body".
type Define struct {
	Name Word
	Body []Literal
}

// List is "acl object name { … }" or "acl app name { … }".
type List struct {
	OfApp   bool
	Name    Word
	Entries []Rule
}

// Literal is one condition of a body.
type Literal struct {
	Not  bool
	Test Test
}

func (l Literal) String() string {
	if l.Not {
		return "not " + l.Test.String()
	}
	return l.Test.String()
}

// Test is a Comparison or a Call.
type Test interface {
	Terms() []Term
	String() string
}

// Comparison holds if Left relates to any of Right; only "in" has several.
type Comparison struct {
	Left     Term
	Operator Word // "=" for "in"
	Right    []Term
}

// Terms implements Test.
func (c Comparison) Terms() []Term { return append([]Term{c.Left}, c.Right...) }

func (c Comparison) String() string {
	if len(c.Right) > 1 {
		return c.Left.String() + " in [" + join(c.Right) + "]"
	}
	return c.Left.String() + " " + c.Operator.Text + " " + join(c.Right)
}

// Call names a built-in condition or a defined one.
type Call struct {
	Name           Word
	Arguments      []Term
	At, As, In, On Term // nil if absent
}

// Terms implements Test.
func (c Call) Terms() []Term {
	terms := append([]Term{}, c.Arguments...)
	for _, t := range []Term{c.At, c.As, c.In, c.On} {
		if t != nil {
			terms = append(terms, t)
		}
	}
	return terms
}

func (c Call) String() string {
	text := c.Name.String()
	if c.Arguments != nil {
		text += "(" + join(c.Arguments) + ")"
	}
	for i, t := range []Term{c.At, c.As, c.In, c.On} {
		if t != nil {
			text += []string{" at ", " as ", " in ", " on "}[i] + t.String()
		}
	}
	return text
}

// Term is words joined by dots: a constant, or a way from the request or a variable to a value.
type Term []Word

func (t Term) String() string {
	text := t[0].String()
	for _, key := range t[1:] {
		text += "." + key.String()
	}
	return text
}

func join(terms []Term) string {
	texts := make([]string, len(terms))
	for i, t := range terms {
		texts[i] = t.String()
	}
	return strings.Join(texts, ", ")
}
