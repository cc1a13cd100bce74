package splice

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// longestLine is where a section in brackets gets a line for each entry instead.
const longestLine = 100

var (
	opensFlow = regexp.MustCompile(`^(&\S+(\s|#.*)+)?[\[{]`)
	lineTail  = regexp.MustCompile(`^[ \t]*(,?)[ \t]*(#.*)?$`)
	comma     = regexp.MustCompile(`^[ \t]*,[ \t]*`)
)

type patcher struct {
	text   string
	lines  []int // where each starts
	expand bool  // write out what aliases stand for
	edits  []Edit
}

// level describes the members of one mapping or list.
type level struct {
	top    bool // they are sections
	inFlow bool
}

func patch(text string, before, after *Node, expand bool) (string, bool) {
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	p := &patcher{text: text, lines: []int{0}, expand: expand}
	for line := range strings.Lines(text) {
		p.lines = append(p.lines, p.lines[len(p.lines)-1]+len(line))
	}
	if before.Kind == yamltree.Null {
		return text + canonical(after, nil), true
	}
	if !p.collection(before, after, true) {
		return "", false
	}
	return Apply(text, p.edits)
}

func (p *patcher) offset(n *Node) int {
	at := p.lines[n.Line-1]
	for range n.Column - 1 {
		_, size := utf8.DecodeRuneInString(p.text[at:])
		at += size
	}
	return at
}

func (p *patcher) replace(start, end int, text string) {
	p.edits = append(p.edits, Edit{start, end, text})
}

// collection changes a mapping or list member by member. If it cannot, it does nothing.
func (p *patcher) collection(before, after *Node, top bool) bool {
	old, now := members(before), members(after)
	if before.Kind != after.Kind || len(old) == 0 {
		return false
	}
	l := level{top, opensFlow.MatchString(p.text[p.offset(before):])}
	if l.inFlow && !top && old[len(old)-1].head().Line == before.Line {
		return false
	}
	heirs, last := make([]*Node, len(old)), -1
	for i, m := range old {
		// What an alias or a merge brings is written elsewhere.
		if precedes(m.head(), before) || i > 0 && !precedes(old[i-1].head(), m.head()) {
			return false
		}
		if len(now) > 0 && m.succeededBy(now[0]) {
			heirs[i], last, now = now[0].Value, i, now[1:]
		} else if !l.inFlow && !p.startsLine(m) {
			return false
		}
	}
	if last < 0 {
		return false
	}
	for i, m := range old {
		switch {
		case heirs[i] == nil:
			p.remove(m, l)
		case !equal(m.Value, heirs[i]) || p.expand && p.extent(m, l).alias:
			p.change(m, heirs[i], l)
		}
		if i == last && len(now) > 0 {
			p.insertAfter(m, now, l)
		}
	}
	return true
}

func (m member) succeededBy(other member) bool {
	if m.Key != nil {
		return m.Key.Text == other.Key.Text
	}
	return m.Value.Line == other.Value.Line && m.Value.Column == other.Value.Column
}

// lead returns what stands before a member in its line.
func (p *patcher) lead(m member) string {
	return p.text[p.lines[m.head().Line-1]:p.offset(m.head())]
}

func (p *patcher) startsLine(m member) bool {
	return strings.TrimSpace(p.lead(m)) == strings.TrimSpace(m.dash())
}

func (p *patcher) indent(m member) string {
	switch {
	case m.Key != nil && p.startsLine(m):
		return p.lead(m)
	case m.Key != nil:
		return strings.Repeat(" ", m.Key.Column-1)
	}
	return indentAt(p.text, p.offset(m.Value))
}

func (p *patcher) extent(m member, l level) extent {
	return scan(p.text, p.offset(m.head()), len(p.indent(m)), l.inFlow, m.Key != nil)
}

// lift puts comments above the line in which a member starts.
func (p *patcher) lift(m member, comments []string) {
	at := p.lines[m.head().Line-1]
	for _, comment := range comments {
		p.replace(at, at, indentAt(p.text, at)+comment+"\n")
	}
}

// tail reports whether only a comma and a comment follow an offset in its line, and returns those.
func (p *patcher) tail(at int) (comma string, comments []string, alone bool) {
	parts := lineTail.FindStringSubmatch(p.text[at:lineEnd(p.text, at)])
	if parts == nil {
		return "", nil, false
	}
	if parts[2] != "" {
		comments = parts[2:]
	}
	return parts[1], comments, true
}

func (p *patcher) remove(m member, l level) {
	x := p.extent(m, l)
	p.lift(m, x.comments)
	if _, comments, alone := p.tail(x.end); alone && p.startsLine(member{Key: m.head()}) || !l.inFlow {
		p.lift(m, comments)
		p.replace(lineStart(p.text, x.start), min(lineEnd(p.text, x.end)+1, len(p.text)), "")
		return
	}
	p.replace(x.start, x.end+len(comma.FindString(p.text[x.end:])), "")
}

func (p *patcher) change(m member, value *Node, l level) {
	inPlace := m.Key == nil || precedes(m.Key, m.Value)
	if inPlace && p.collection(m.Value, value, false) {
		return
	}
	x, now := p.extent(m, l), member{m.Key, value}
	sameLine, text := inPlace && m.Value.Line == m.head().Line, flow(value)
	asSection := l.top && !l.inFlow && (!sameLine || len(members(m.Value)) == 0 || m.Value.Column+len(text) > longestLine)
	p.lift(m, x.comments)
	switch {
	case sameLine && !asSection:
		p.replace(p.offset(m.Value), x.end, text)
	case l.inFlow:
		p.replace(x.start, x.end, now.flow())
	default:
		_, comments, _ := p.tail(x.end)
		p.lift(m, comments)
		p.replace(x.start, lineEnd(p.text, x.end), now.block(p.indent(m), asSection))
	}
}

func (p *patcher) insertAfter(last member, added []member, l level) {
	end := p.extent(last, l).end
	comma, _, alone := p.tail(end)
	var text strings.Builder
	if l.inFlow && !alone {
		for _, m := range added {
			text.WriteString(", " + m.flow())
		}
		p.replace(end, end, text.String())
		return
	}
	indent := p.indent(last)
	lead := "\n" + indent
	if last.Key == nil && p.startsLine(last) {
		lead = "\n" + p.lead(last)
	} else if !l.inFlow {
		lead += last.dash()
	}
	for i, m := range added {
		switch {
		case l.inFlow && i < len(added)-1:
			text.WriteString(lead + m.flow() + ",")
		case l.inFlow:
			text.WriteString(lead + m.flow() + comma)
		case l.top:
			text.WriteString("\n" + lead + m.block(indent, true))
		default:
			text.WriteString(lead + m.block(indent, false))
		}
	}
	if l.inFlow && comma == "" {
		p.replace(end, end, ",")
	}
	at := lineEnd(p.text, end)
	p.replace(at, at, text.String())
}
