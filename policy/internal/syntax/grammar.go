package syntax

import (
	"fmt"

	"github.com/rolegate/rolegate/internal/source"
)

const orHint = `for "or", write a second rule, or use in [a, b]`

func (p *parser) statement() {
	rule := Rule{Line: p.this.Line}
	if p.this.kind == word && p.ahead.Is(":") {
		id := p.advance()
		rule.ID = &id
		p.advance()
	}
	switch start := p.this.Word; {
	case p.accept("allow"), p.accept("deny"):
		rule.Deny = start.Is("deny")
		p.rule(rule)
	case rule.ID == nil && p.accept("define"):
		p.define()
	case laterStatement(start):
		p.fail(start, fmt.Sprintf("%q is not supported in this version", start.Text), "use plain allow and deny rules")
	case start.Is("role"):
		p.fail(start, `"role … requires" is not supported in this version`, "write deny any if role = NAME and not CONDITION;")
	case rule.ID != nil:
		p.unexpected("allow or deny", source.Suggest(start.Text, []string{"allow", "deny"}))
	default:
		p.unexpected("allow, deny or define", source.Suggest(start.Text, []string{"allow", "deny", "define"}))
	}
}

func (p *parser) rule(rule Rule) {
	for more := !p.accept("any"); more; more = p.accept(",") {
		if p.this.Is("any") {
			p.fail(p.this.Word, "any cannot be part of a list", "write any alone")
		}
		rule.Actions = append(rule.Actions, p.name("an action"))
	}
	if p.accept("if") {
		rule.Body = p.body()
	} else {
		p.expect(";", "separate actions with commas, start conditions with if, and end with ;")
	}
	if !p.failed {
		p.file.Rules = append(p.file.Rules, rule)
	}
}

func (p *parser) define() {
	define := Define{Name: p.name("a name")}
	if reserved(define.Name.Text) {
		p.fail(define.Name, fmt.Sprintf("%q is a reserved word", define.Name.Text), "choose another name")
	}
	if p.failed {
		return
	}
	p.expect("if", "write define NAME if CONDITION;")
	// The name is kept even if its body is wrong, or each use would be a problem too.
	if body := p.body(); !p.failed {
		define.Body = body
	}
	p.file.Defines = append(p.file.Defines, define)
}

// body takes the closing ";" too.
func (p *parser) body() []Literal {
	var body []Literal
	for more := true; more; more = p.accept("and") {
		not := p.accept("not")
		body = append(body, Literal{Not: not, Test: p.test()})
	}
	hint := "join conditions with and, and end each statement with ;"
	if p.this.Is("or") {
		hint = orHint
	}
	p.expect(";", hint)
	return body
}

func (p *parser) test() Test {
	if p.this.Is("(") {
		p.unexpected("a condition", "conditions have no brackets; name a group of them with define")
	}
	left := p.term()
	switch operator := p.this.Word; {
	case p.failed:
		return nil
	case operator.among("=", "!=", "<", "<=", ">", ">="):
		p.advance()
		return Comparison{left, operator, []Term{p.term()}}
	case p.accept("in"):
		operator.Text = "="
		p.expect("[", "write in [a, b]")
		return Comparison{left, operator, p.terms("]")}
	case operator.Is("not"):
		p.unexpected("an operator", "not comes first: not role in [a, b]")
	case len(left) > 1 || left[0].among(Roots()...):
		p.unexpected("an operator", "compare it with =, !=, <, <=, >, >= or in")
	}
	return p.call(left[0])
}

func (p *parser) call(name Word) Call {
	if laterCall(name) {
		p.unsupported(name, fmt.Sprintf("%q", name.Text))
	}
	call := Call{Name: name}
	if p.accept("(") {
		call.Arguments = p.terms(")")
	}
	if laterSuffix(p.this.Word) {
		p.unsupported(p.this.Word, fmt.Sprintf("%q", p.this.Text))
	}
	return call
}

func (p *parser) terms(closing string) []Term {
	terms := []Term{p.term()}
	for p.accept(",") {
		terms = append(terms, p.term())
	}
	p.expect(closing, "separate the items with commas")
	return terms
}

func (p *parser) term() Term {
	switch {
	case p.this.Is("?"):
		p.fail(p.this.Word, "a ?variable is not supported in this version", "write a name in its place")
	case laterRoot(p.this.Word):
		p.unsupported(p.this.Word, fmt.Sprintf("the term %q", p.this.Text))
	}
	term := Term{p.name("a term")}
	for p.accept(".") {
		if p.this.kind != word {
			p.unexpected("a key after the dot", "end each statement with ;")
			break
		}
		term = append(term, p.advance())
	}
	return term
}
