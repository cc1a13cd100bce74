package syntax

import "fmt"

const orHint = `for "or", write a second rule, or use in [a, b]`

// maxLiterals keeps the ordering of a body, which is quadratic, quick.
const maxLiterals = 256

const maxKeys = 16

// body takes the closing ";" too.
func (p *parser) body() []Literal {
	body := p.literals()
	p.end("join conditions with and, and end each statement with ;")
	return body
}

func (p *parser) end(hint string) {
	if p.this.Is("or") {
		hint = orHint
	}
	p.expect(";", hint)
}

func (p *parser) literals() (body []Literal) {
	for more := true; more; more = p.accept("and") {
		if len(body) == maxLiterals {
			p.fail(p.this.Word, fmt.Sprintf("more than %d conditions in one statement", maxLiterals), "move some into a define")
		}
		not := p.accept("not")
		body = append(body, Literal{Not: not, Test: p.test()})
	}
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
	case len(left) > 1 || left[0].Variable || left[0].among(Roots()...):
		p.unexpected("an operator", "compare it with =, !=, <, <=, >, >= or in")
	}
	return p.call(left[0])
}

func (p *parser) call(name Word) Call {
	call := Call{Name: name}
	if p.accept("(") {
		call.Arguments = p.terms(")")
	}
	if p.accept("at") {
		call.At = p.term()
	}
	if p.accept("as") {
		call.As = p.term()
		p.expect("in", "write as ROLE in UNIT")
		call.In = p.term()
	}
	if p.accept("on") {
		call.On = p.term()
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
	var term Term
	if mark := p.this.Word; p.accept("?") {
		mark.Text, mark.Variable = p.name("a variable's name").Text, true
		term = Term{mark}
	} else {
		term = Term{p.name("a term")}
	}
	for p.accept(".") {
		if p.this.kind != word {
			p.unexpected("a key after the dot", "end each statement with ;")
			break
		}
		if term = append(term, p.advance()); len(term) > maxKeys {
			p.fail(term[0], fmt.Sprintf("a term has more than %d parts", maxKeys), "shorten it")
		}
	}
	return term
}
