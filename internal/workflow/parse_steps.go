package workflow

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/source"
)

const (
	maxNumber       = 1000
	maxConditions   = 10
	maxReasonLength = 200
	maxWait         = 3650 * 24 * time.Hour
)

// clauses reads clauses in any order, up to the end of a statement. Only select may come twice.
func (p *parser) clauses(read map[string]func()) {
	var seen []string
	for !p.failed && !p.this.is(";") && !p.this.is("{") {
		keyword := p.this
		clause, known := read[keyword.text]
		switch {
		case p.ahead.is(":") || p.this.is("}") || p.this.kind == endOfFile:
			p.unexpected(`";"`, "end the line above with ;")
		case !known || keyword.kind != word:
			var keywords []string
			for k := range read {
				keywords = append(keywords, k)
			}
			slices.Sort(keywords)
			p.unexpected(`a clause or ";"`, p.suggest(keywords...))
		case keyword.text != "select" && slices.Contains(seen, keyword.text):
			p.fail(keyword, fmt.Sprintf("%q comes twice", keyword.text), "put a comma between places, and \"and\" between conditions")
		default:
			seen = append(seen, p.advance().text)
			clause()
		}
	}
}

func (p *parser) effectClauses(e *effect) map[string]func() {
	return map[string]func(){
		"to":      func() { e.to = p.places() },
		"clear":   func() { e.clear = p.places() },
		"select":  func() { e.selects = append(e.selects, p.selection()) },
		"because": func() { e.because = p.reason() },
	}
}

func (p *parser) step() {
	s := &step{at: p.this}
	s.name = p.declare("step", len(p.def.steps), maxSteps)
	p.expect(":", "")
	read := map[string]func(){}
	switch {
	case p.accept("ask"):
		s.asks, s.from = true, []string{p.place()}
	case p.accept("from"):
		s.from = p.places()
		read = p.effectClauses(&s.effect)
		read["join"] = func() { s.join = p.place() }
		read["use"] = func() { s.use = p.subnet() }
	default:
		p.unexpected(`"from" or "ask"`, "a step begins with the place that it takes a token from")
	}
	read["if"] = func() { s.guard = p.guard() }
	read["after"] = func() { s.after = p.wait() }
	read["until"] = func() { s.until = p.wait() }
	p.clauses(read)
	if s.asks || s.use != nil {
		p.choices(s)
	} else {
		p.expect(";", "only ask and use have a list in braces")
	}
	if !p.failed {
		p.checkStep(s)
		p.def.steps = append(p.def.steps, s)
	}
}

func (p *parser) checkStep(s *step) {
	does := func(a action) bool {
		return slices.ContainsFunc(s.choices, func(c choice) bool { return c.action == a })
	}
	switch {
	case slices.Contains(s.from, acceptedPlace) || slices.Contains(s.from, rejectedPlace):
		p.report(s.at, "no step can take a token from accepted or rejected", "a token there ends the workflow")
	case s.asks && len(s.choices) == 0:
		p.report(s.at, "the step offers no choice", "list some, such as { yes: to accepted; no: to rejected; }")
	case does(propose) && does(revise):
		p.report(s.at, "one step cannot offer both propose and revise", "ask in two steps")
	case s.use == nil:
	case len(s.choices) != 2:
		p.report(s.at, "say what follows each end of the subnet", "write { accepted: to …; rejected: to …; }")
	case len(s.from) > 1:
		p.report(s.at, "a subnet starts from one place", "bring the tokens together in a step before it")
	case len(s.to)+len(s.clear)+len(s.selects)+len(s.because) > 0 || s.join != "":
		p.report(s.at, "a step that uses a subnet does nothing else", "move the rest into the braces, or into a step before it")
	}
}

func (p *parser) choices(s *step) {
	p.expect("{", "list what may follow in braces")
	for !p.failed && !p.accept("}") {
		name := p.name("a choice")
		switch {
		case slices.ContainsFunc(s.choices, func(c choice) bool { return c.name == name.text }):
			p.fail(name, fmt.Sprintf("the choice %q comes twice", name.text), "remove one")
		case len(s.choices) == maxChoices:
			p.fail(name, fmt.Sprintf("more than %d choices", maxChoices), "ask in two steps")
		case !s.asks && name.text != acceptedPlace && name.text != rejectedPlace:
			p.fail(name, fmt.Sprintf("a subnet does not end in %q", name.text), "it ends in accepted or rejected")
		}
		c := choice{name: name.text}
		if p.accept(":") {
			p.choiceClauses(&c, s.asks)
		}
		p.expect(";", "write NAME: to PLACE; or only NAME;")
		s.choices = append(s.choices, c)
	}
	p.accept(";")
}

func (p *parser) choiceClauses(c *choice, asked bool) {
	read := p.effectClauses(&c.effect)
	act := func(a action) {
		if c.action != plain {
			p.fail(p.last, "a choice does only one of propose, revise and split", "make it two choices")
		}
		c.action = a
	}
	if asked {
		read["if"] = func() { c.guard = p.guard() }
		read["propose"] = func() { act(propose) }
		read["revise"] = func() { act(revise) }
		read["split"] = func() {
			act(split)
			c.among = p.place()
			p.expect("into", "write split PLACE into PLACE")
			c.into = p.place()
		}
	}
	p.clauses(read)
}

func (p *parser) place() string {
	name := p.name("a place")
	p.def.usedPlaces = append(p.def.usedPlaces, name)
	return name.text
}

func (p *parser) places() []string {
	var names []string
	p.list(func() {
		name := p.place()
		if slices.Contains(names, name) {
			p.fail(p.last, fmt.Sprintf("the place %q is listed twice", name), "an arc carries one token")
		} else if len(names) > maxPlaces {
			p.fail(p.last, fmt.Sprintf("more than %d places", maxPlaces), "shorten the list")
		}
		names = append(names, name)
	})
	return names
}

// people reads a team, and whether the authors of the current version are left out.
func (p *parser) people() (team lexeme, exceptAuthor bool) {
	team = p.name("a team")
	p.def.usedTeams = append(p.def.usedTeams, team)
	if exceptAuthor = p.accept("except"); exceptAuthor {
		p.expect("author", "write except author")
	}
	return team, exceptAuthor
}

func (p *parser) selection() selection {
	team, exceptAuthor := p.people()
	p.expect("into", "write select TEAM into PLACE")
	return selection{team: team.text, exceptAuthor: exceptAuthor, into: p.place()}
}

func (p *parser) subnet() *subnet {
	use := &subnet{name: p.name("a workflow")}
	if p.accept("with") {
		p.list(func() {
			b := binding{inner: p.name("a team of " + use.name.text)}
			p.expect("=", "write with ITS-TEAM = OUR-TEAM")
			b.outer, b.exceptAuthor = p.people()
			use.with = append(use.with, b)
		})
	}
	return use
}

var durationSyntax = regexp.MustCompile(`^([0-9]{1,9})([smhd])$`)

func (p *parser) wait() wait {
	if p.accept("deadline") {
		return wait{text: "deadline", deadline: true}
	}
	parts := durationSyntax.FindStringSubmatch(p.this.text)
	if parts == nil || p.this.kind != word {
		p.unexpected("a time", "write deadline, or a duration such as 90s, 15m, 24h or 30d")
		return wait{}
	}
	count, _ := strconv.Atoi(parts[1]) // nine digits fit
	unit := map[string]time.Duration{"s": time.Second, "m": time.Minute, "h": time.Hour, "d": 24 * time.Hour}[parts[2]]
	if count == 0 || time.Duration(count) > maxWait/unit {
		p.fail(p.this, "the duration is out of range", "it must be from 1s to 3650d")
		return wait{}
	}
	return wait{text: p.advance().text, fixed: time.Duration(count) * unit}
}

func (p *parser) guard() []literal {
	guard := []literal{p.literal()}
	for p.accept("and") {
		if len(guard) == maxConditions {
			p.fail(p.last, fmt.Sprintf("more than %d conditions", maxConditions), "make it two steps")
		}
		guard = append(guard, p.literal())
	}
	if p.this.is("or") {
		p.fail(p.this, `there is no "or"`, "write a step for each case")
	}
	return guard
}

func (p *parser) literal() literal {
	l := literal{not: p.accept("not")}
	if p.accept("empty") {
		l.empty = p.argument()
		return l
	}
	first := p.this
	l.left = p.term()
	for _, op := range []string{"=", "!=", "<", "<=", ">", ">="} {
		if l.op == "" && p.accept(op) {
			l.op = op
		}
	}
	if l.op == "" {
		p.unexpected("a comparison", "use one of: =, !=, <, <=, >, >=")
	}
	l.right = p.term()
	// The checker treats all versions past the highest number as alike.
	if l.left.version && l.right.count != "" || l.right.version && l.left.count != "" {
		p.fail(first, "version is compared with a count", "compare it with a number")
	}
	return l
}

func (p *parser) argument() string {
	p.expect("(", "put the place in parentheses")
	place := p.place()
	p.expect(")", "name one place")
	return place
}

func (p *parser) term() term {
	switch {
	case p.accept("count"):
		return term{count: p.argument()}
	case p.accept("version"):
		return term{version: true}
	}
	number, err := strconv.Atoi(p.this.text)
	if p.failed || err != nil || p.this.kind != word || number < 0 || number > maxNumber {
		p.unexpected("a condition", fmt.Sprintf("write empty(PLACE), or compare count(PLACE), version and numbers from 0 to %d", maxNumber))
		return term{}
	}
	p.advance()
	return term{number: number}
}

var (
	blank       = regexp.MustCompile(`\{[^{}]*\}`)
	blankSyntax = regexp.MustCompile(`^\{(?:(who|version)|(who|count)\(([^()]+)\))\}$`)
)

func (p *parser) reason() []phrase {
	text := p.this.text
	switch {
	case p.this.kind != quoted:
		p.unexpected("a reason", "put it in double quotes")
		return nil
	case strings.TrimSpace(text) == "" || utf8.RuneCountInString(text) > maxReasonLength:
		p.fail(p.this, fmt.Sprintf("a reason has 1 to %d characters", maxReasonLength), "say it in a few words")
		return nil
	case strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }):
		p.fail(p.this, "the reason holds an invisible character", "remove it")
		return nil
	}
	at := p.advance()
	var phrases []phrase
	done := 0
	for _, span := range blank.FindAllStringIndex(text, -1) {
		written, use := text[span[0]:span[1]], at
		use.column += 1 + utf8.RuneCountInString(text[:span[0]])
		parts := blankSyntax.FindStringSubmatch(written)
		if parts == nil {
			p.fail(use, fmt.Sprintf("a reason cannot fill in %s", written), source.Suggest(written, []string{"{who}", "{who(PLACE)}", "{count(PLACE)}", "{version}"}))
			return nil
		}
		if use.text = parts[3]; use.text != "" {
			p.def.usedPlaces = append(p.def.usedPlaces, use)
		}
		phrases = append(phrases, phrase{text: text[done:span[0]]}, phrase{fill: parts[1] + parts[2], place: parts[3]})
		done = span[1]
	}
	return append(phrases, phrase{text: text[done:]})
}
