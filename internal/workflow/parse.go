package workflow

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/source"
)

// Limits on what is written. They bound the work of running and drawing a net.
const (
	maxNameLength = 40
	maxTeams      = 8
	maxPlaces     = 60
	maxSteps      = 60
	maxChoices    = 10
	maxArcs       = 300
	maxSourceSize = 64 << 10
)

// definition is a net as parsed, before its subnets are known.
type definition struct {
	*Net
	file *source.File
	at   lexeme

	usedPlaces, usedTeams []lexeme
	declared              map[string]lexeme // by kind and name
	faulty                bool
}

// parser stops at a statement's first mistake: from then on it accepts nothing
// and reports nothing until skipStatement, so callers need not check each step.
type parser struct {
	scanner           *scanner
	last, this, ahead lexeme
	depth             int // of braces
	failed            bool
	file              *source.File
	problems          *source.Problems
	def               *definition
}

// parse returns the workflows of f, and adds their mistakes to problems.
func parse(f *source.File, problems *source.Problems) []*definition {
	p := &parser{scanner: newScanner(f.Text), file: f, problems: problems}
	p.advance()
	p.advance()
	var defs []*definition
	for p.more() && len(defs) <= maxWorkflows {
		if p.workflow(); p.def.name != "" {
			defs = append(defs, p.def)
		}
	}
	return defs
}

func (p *parser) more() bool { return p.this.kind != endOfFile && !p.problems.Full() }

func (p *parser) workflow() {
	d := &definition{Net: &Net{}, file: p.file, declared: map[string]lexeme{}}
	p.def = d
	start := p.this.offset
	p.expect("workflow", "a file holds workflows, each written workflow NAME { … }")
	d.at = p.name("the workflow's name")
	d.name = d.at.text
	if p.expect("{", "write workflow NAME { … }"); p.failed {
		for p.more() && (p.depth > 0 || !p.this.is("workflow") || p.this.offset == start) {
			p.advance()
		}
		p.failed = false
		return
	}
	for p.more() && !p.this.is("}") {
		if p.statement(); p.failed {
			p.skipStatement()
		}
		if p.last.offset-start > maxSourceSize {
			p.report(d.at, fmt.Sprintf("the workflow is longer than %d bytes", maxSourceSize), "move a part into a workflow of its own, and use that")
			p.this = lexeme{}
			return
		}
	}
	if p.expect("}", "close the workflow with }"); !d.faulty {
		d.source = p.file.Text[start : p.last.offset+1]
		p.resolveNames()
	}
	p.failed = false
	p.accept(";")
}

func (p *parser) statement() {
	d := p.def
	switch {
	case p.ahead.is(":"):
		p.step()
		return
	case p.accept("place"):
		p.list(func() { d.places = append(d.places, p.declare("place", len(d.places), maxPlaces)) })
	case p.accept("team"):
		p.teams(Team{})
	case p.accept("optional"):
		p.expect("team", "write optional team NAME;")
		p.teams(Team{Optional: true})
	case p.accept("single"):
		p.expect("team", "write single team NAME;")
		p.teams(Team{Single: true})
	case p.accept("needs"):
		p.needs()
	case p.this.is("workflow"):
		p.unexpected(`"}"`, "close the workflow above with }")
	default:
		p.unexpected("a declaration or a step", p.suggest("place", "team", "optional", "single", "needs")+" (a step is written NAME: from …)")
	}
	p.expect(";", "end a declaration with ; and put a comma between names")
}

func (p *parser) teams(kind Team) {
	p.list(func() {
		kind.Name = p.declare("team", len(p.def.teams), maxTeams)
		p.def.teams = append(p.def.teams, kind)
	})
}

func (p *parser) needs() {
	if !p.accept("no") {
		p.expect("deadline", "write needs deadline;")
		p.def.needsDeadline = true
		return
	}
	// That name is taken by a shipped net, so no site can have this.
	if p.def.name != "none" {
		p.fail(p.last, "only the workflow none may accept without an answer", "write confirm none in the admin rule")
	}
	p.expect("answer", "write needs no answer;")
	p.def.needsNoAnswer = true
}

// declare takes a new name of a kind, of which there are count so far.
func (p *parser) declare(kind string, count, limit int) string {
	name := p.name("the name of a " + kind)
	key := kind + " " + name.text
	switch first, twice := p.def.declared[key]; {
	case p.failed:
	case twice:
		p.fail(name, fmt.Sprintf("the %s %q is declared twice", kind, name.text), fmt.Sprintf("it is also on line %d", first.line))
	case kind == "place" && slices.Contains(builtInPlaces(), name.text):
		p.fail(name, fmt.Sprintf("every workflow has the place %q", name.text), "leave it out here")
	case count >= limit:
		p.fail(name, fmt.Sprintf("more than %d %ss", limit, kind), "move a part into a workflow of its own, and use that")
	default:
		p.def.declared[key] = name
	}
	return name.text
}

func builtInPlaces() []string { return []string{startPlace, acceptedPlace, rejectedPlace} }

// resolveNames runs at a workflow's end, as a name may be used above its declaration.
func (p *parser) resolveNames() {
	d := p.def
	if d.arcs = len(d.usedPlaces); d.arcs > maxArcs {
		p.report(d.usedPlaces[maxArcs], fmt.Sprintf("places are named more than %d times", maxArcs), "move a part into a workflow of its own, and use that")
		return
	}
	p.resolve("place", d.usedPlaces, d.places, builtInPlaces())
	p.resolve("team", d.usedTeams, teamNames(d.teams), nil)
}

func (p *parser) resolve(kind string, uses []lexeme, declared, builtIn []string) {
	known := slices.Concat(declared, builtIn)
	for _, use := range uses {
		if !slices.Contains(known, use.text) && !p.problems.Full() {
			hint := source.Suggest(use.text, known)
			if !strings.HasPrefix(hint, "did you mean") {
				hint = fmt.Sprintf("declare it: %s %s;", kind, use.text)
			}
			p.report(use, fmt.Sprintf("unknown %s %q", kind, use.text), hint)
		}
	}
	if p.def.faulty {
		return
	}
	for _, name := range declared {
		if !slices.ContainsFunc(uses, func(use lexeme) bool { return use.text == name }) {
			p.report(p.def.declared[kind+" "+name], fmt.Sprintf("no step uses the %s %q", kind, name), "use it, or remove it")
		}
	}
}

func teamNames(teams []Team) []string {
	names := make([]string, len(teams))
	for i, t := range teams {
		names[i] = t.Name
	}
	return names
}

func (p *parser) advance() lexeme {
	p.last, p.this, p.ahead = p.this, p.ahead, p.scanner.next()
	if p.last.is("{") {
		p.depth++
	} else if p.last.is("}") && p.depth > 0 {
		p.depth--
	}
	return p.last
}

// accept takes the next lexeme if it is the given keyword or mark.
func (p *parser) accept(text string) bool {
	if p.failed || !p.this.is(text) {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(text, hint string) {
	if p.accept(text) {
		return
	}
	if strings.EqualFold(p.this.text, text) {
		hint = "keywords are in lower case, without quotes"
	}
	p.unexpected(fmt.Sprintf("%q", text), hint)
}

func (p *parser) list(element func()) {
	for element(); p.accept(","); {
		element()
	}
}

func (p *parser) name(what string) lexeme {
	switch {
	case p.failed:
	case p.this.kind != word:
		p.unexpected(what, "a name is letters, digits, _ and -, without quotes")
	case utf8.RuneCountInString(p.this.text) > maxNameLength:
		p.fail(p.this, fmt.Sprintf("a name is longer than %d characters", maxNameLength), "shorten it")
	default:
		return p.advance()
	}
	return lexeme{}
}

func (p *parser) suggest(keywords ...string) string {
	if p.this.kind != word {
		return "use one of: " + strings.Join(keywords, ", ")
	}
	return source.Suggest(p.this.text, keywords)
}

func (p *parser) unexpected(want, hint string) {
	switch p.this.kind {
	case invalid:
		p.fail(p.this, p.this.text, p.this.hint)
	case endOfFile:
		after := p.last
		after.column += utf8.RuneCountInString(after.text)
		p.fail(after, fmt.Sprintf("expected %s, but the file ends", want), hint)
	default:
		p.fail(p.this, fmt.Sprintf("expected %s, found %.60q", want, p.this.text), hint)
	}
}

func (p *parser) fail(at lexeme, message, hint string) {
	if !p.failed {
		p.report(at, message, hint)
	}
	p.failed = true
}

func (p *parser) report(at lexeme, message, hint string) {
	p.def.report(p.problems, at, message, hint)
}

func (d *definition) report(problems *source.Problems, at lexeme, message, hint string) {
	d.faulty = true
	problems.Add(d.file.Problem(at.line, at.column, message, hint))
}

// skipStatement goes to the workflow's next statement, so that mistakes in the
// ones after it are found too.
func (p *parser) skipStatement() {
	p.failed = false
	for p.more() && (p.depth > 1 || !p.this.is("}")) {
		if l := p.advance(); p.depth == 1 && (l.is(";") || l.is("}")) {
			return
		}
	}
}
