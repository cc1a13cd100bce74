package workflow

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// picture is what Draw shows, before anything has a position. A subnet is one step in it.
type picture struct {
	shapes []shape
	arcs   []arc
	places map[string]int // into shapes
}

type shapeKind int

const (
	placeShape shapeKind = iota
	automaticShape
	askShape
	subnetShape
)

type shape struct {
	kind    shapeKind
	name    string
	details []string
	count   int    // of tokens in a place, or of people for whom a step waits
	note    string // what the count means
}

type arcKind int

const (
	flowArc arcKind = iota
	inhibitorArc
)

type arc struct {
	kind     arcKind
	from, to int
	label    []string
}

func pictureOf(n *Net, run *Run) *picture {
	p := &picture{places: map[string]int{}}
	p.place(startPlace)
	for _, s := range n.steps {
		p.step(s)
	}
	if run != nil {
		p.mark(run)
	}
	return p
}

// place adds a place when an arc first needs it.
func (p *picture) place(name string) int {
	if _, known := p.places[name]; !known {
		p.places[name] = len(p.shapes)
		p.shapes = append(p.shapes, shape{name: name})
	}
	return p.places[name]
}

func (p *picture) step(s *step) {
	box := shape{kind: automaticShape, name: s.name}
	if s.asks {
		box.kind, box.details = askShape, []string{strings.Join(mapped(s.choices, func(c choice) string { return c.name }), ", ") + "?"}
	}
	if s.use != nil {
		box.kind, box.details = subnetShape, []string{"use " + s.use.name.text}
		for _, b := range s.use.with {
			box.details = append(box.details, b.inner.text+" = "+people(b.outer.text, b.exceptAuthor))
		}
	}
	if s.after.given() {
		box.details = append(box.details, "after "+s.after.text)
	}
	if s.until.given() {
		box.details = append(box.details, "until "+s.until.text)
	}
	self := len(p.shapes)
	p.shapes = append(p.shapes, box)
	for _, place := range s.from {
		p.connect(flowArc, p.place(place), self, "")
	}
	if s.join != "" {
		p.connect(flowArc, p.place(s.join), self, "join")
	}
	p.guard(self, s.guard)
	p.effect(self, s.effect, "")
	for _, c := range s.choices {
		p.choice(self, c)
	}
}

func (p *picture) detail(self int, text string) {
	p.shapes[self].details = append(p.shapes[self].details, text)
}

func (p *picture) guard(self int, guard []literal) {
	for _, l := range guard {
		if l.empty != "" && !l.not {
			p.connect(inhibitorArc, p.place(l.empty), self, "")
		} else {
			p.detail(self, "if "+l.String())
		}
	}
}

func (p *picture) choice(self int, c choice) {
	label := c.name
	switch c.action {
	case propose:
		label += ": new version"
	case split:
		p.connect(flowArc, p.place(c.among), self, "")
		p.connect(flowArc, self, p.place(c.into), c.name+": parts")
	}
	if len(c.guard) > 0 {
		p.detail(self, c.name+" if "+strings.Join(mapped(c.guard, literal.String), " and "))
	}
	p.effect(self, c.effect, label)
}

func (p *picture) effect(self int, e effect, choice string) {
	prefix := ""
	if choice != "" {
		prefix = choice + ": "
	}
	if len(e.clear) > 0 {
		p.detail(self, prefix+"clear "+strings.Join(e.clear, ", "))
	}
	for _, place := range e.to {
		p.connect(flowArc, self, p.place(place), choice)
	}
	for _, sel := range e.selects {
		p.connect(flowArc, self, p.place(sel.into), prefix+people(sel.team, sel.exceptAuthor))
	}
}

func people(team string, exceptAuthor bool) string {
	if exceptAuthor {
		return team + " except author"
	}
	return team
}

// connect draws arcs that run side by side as one, with all their labels.
func (p *picture) connect(kind arcKind, from, to int, label string) {
	i := slices.IndexFunc(p.arcs, func(a arc) bool { return a.kind == kind && a.from == from && a.to == to })
	if i < 0 {
		i, p.arcs = len(p.arcs), append(p.arcs, arc{kind: kind, from: from, to: to})
	}
	if label != "" {
		p.arcs[i].label = append(p.arcs[i].label, label)
	}
}

func (p *picture) mark(run *Run) {
	waiting := map[string][]Person{}
	for q := range run.questions() {
		step, _, _ := strings.Cut(q.step.name, "/")
		waiting[step] = append(waiting[step], q.token.Person)
	}
	for i := range p.shapes {
		s := &p.shapes[i]
		if s.kind == placeShape {
			s.count = len(run.Marking[s.name])
			s.note = counted(s.count, "token") + " in " + s.name
			continue
		}
		slices.Sort(waiting[s.name])
		s.count = len(slices.Compact(waiting[s.name]))
		s.note = s.name + " waits for " + counted(s.count, "answer")
		if s.count == 0 && run.open() && len(run.Marking[s.name+"/"]) > 0 {
			s.count, s.note = 1, s.name+" is running"
		}
	}
}

func (l literal) String() string {
	text := fmt.Sprintf("%s %s %s", l.left, l.op, l.right)
	if l.empty != "" {
		text = "empty(" + l.empty + ")"
	}
	if l.not {
		return "not " + text
	}
	return text
}

// String leaves out "count", to keep the picture narrow.
func (t term) String() string {
	if t.version {
		return "version"
	}
	return cmp.Or(t.count, strconv.Itoa(t.number))
}
