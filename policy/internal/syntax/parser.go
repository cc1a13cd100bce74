package syntax

import (
	"fmt"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
)

// parser stops at a statement's first mistake: from then on it accepts no token
// and reports nothing until skipStatement, so callers need not check each step.
type parser struct {
	scanner     scanner
	last        token
	this, ahead token
	failed      bool
	file        *File
	problems    *source.Problems
}

// Parse returns the statements of f that are well formed, and adds a problem for
// each of the others.
func Parse(f *source.File, name string, problems *source.Problems) *File {
	p := &parser{scanner: scanner{rest: f.Text, line: 1, column: 1}, file: &File{Source: f, Name: name, Sections: []Section{{}}}, problems: problems}
	p.advance()
	p.advance()
	for p.this.kind != end && !problems.Full() {
		first := p.this
		if summary := p.statement(); p.failed {
			p.skipStatement()
		} else if summary.Kind != "" {
			p.note(summary, first)
		}
	}
	return p.file
}

// note lists the statement that has just ended.
func (p *parser) note(s charter.Statement, first token) {
	text := p.file.Source.Text
	s.File, s.Line, s.Start, s.End = p.file.Name, first.Line, len(text)-first.before, len(text)-p.last.after
	if s.Text, s.HasID = text[s.Start:s.End], s.ID != ""; !s.HasID {
		s.ID = fmt.Sprintf("%s:%d", s.File, s.Line)
	}
	if sphere := p.section().Sphere; sphere != nil {
		s.Sphere = sphere.Text
	}
	p.file.Statements = append(p.file.Statements, s)
}

func (p *parser) advance() Word {
	p.last, p.this, p.ahead = p.this, p.ahead, p.scanner.next()
	return p.last.Word
}

// accept takes the next token if it is the given keyword or mark.
func (p *parser) accept(text string) bool {
	if p.failed || p.this.kind == invalid || !p.this.Is(text) {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(text, hint string) {
	if !p.accept(text) {
		p.unexpected(fmt.Sprintf("%q", text), hint)
	}
}

// name takes a word that is not one of those which join others.
func (p *parser) name(what string) Word {
	switch {
	case p.failed:
	case p.this.kind != word:
		p.unexpected(what, "write a name, or text in double quotes")
	case joining(p.this.Word):
		p.unexpected(what, "if that is a name, put it in double quotes")
	default:
		return p.advance()
	}
	return Word{}
}

func (p *parser) unexpected(want, hint string) {
	switch p.this.kind {
	case invalid:
		p.fail(p.this.Word, p.this.Text, p.this.hint)
	case end:
		after := p.last.Word
		if after.Column += utf8.RuneCountInString(after.Text); after.Quoted {
			after.Column += len(`""`)
		}
		p.fail(after, fmt.Sprintf("expected %s, but the file ends", want), hint)
	default:
		p.fail(p.this.Word, fmt.Sprintf("expected %s, found %.60q", want, p.this.Text), hint)
	}
}

func (p *parser) fail(at Word, message, hint string) {
	if !p.failed {
		p.problems.Add(p.file.Source.Problem(at.Line, at.Column, message, hint))
	}
	p.failed = true
}

// skipStatement goes past the next ";" or braced list, so that mistakes in the
// statements after it are found too.
func (p *parser) skipStatement() {
	p.failed = false
	for depth := 0; p.this.kind != end; {
		switch w := p.advance(); {
		case w.Is("{"):
			depth++
		case w.Is("}") && depth > 1:
			depth--
		case w.Is("}"), w.Is(";") && depth == 0:
			return
		}
	}
}
