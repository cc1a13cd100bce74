package workflow

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/internal/workflow/layout"
)

// All text lies on a fill of its own, and lines are a middle grey, so the page's background does not matter.
const (
	inkColour     = "#1b2430"
	quietColour   = "#444f5e"
	lineColour    = "#7a8594"
	paperColour   = "#ffffff"
	labelColour   = "#eef1f5"
	markColour    = "#c2570c"
	markedFill    = "#fff1dc"
	nameSize      = 13
	detailSize    = 11
	detailLeading = 14
	placeHeight   = 28
)

// Draw returns the net as SVG that may be put into an HTML page as it is: it has
// no script, style or id. With a run, it shows that run's own net and where its
// tokens are, but not who holds them.
func (n *Net) Draw(run *Run) []byte {
	if run != nil {
		n = run.net
	}
	p := pictureOf(n, run)
	g := p.arrange()
	title, description := "The workflow "+n.name, p.describe(run)
	var svg canvas
	svg.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" viewBox="0 0 %[1]s %[2]s" role="img" aria-label="%s" font-family="system-ui, sans-serif" text-anchor="middle">`,
		g.Width, g.Height, title+". "+description)
	svg.printf(`<title>%s</title><desc>%s</desc>`, title, description)
	for i, a := range p.arcs {
		svg.arc(a.kind, g.Edges[i].Path)
	}
	for i, a := range p.arcs {
		svg.label(a.label, g.Edges[i].Label)
	}
	for i, s := range p.shapes {
		svg.shape(s, g.Nodes[i].Box)
	}
	svg.printf(`</svg>`)
	return svg.Bytes()
}

func (p *picture) describe(run *Run) string {
	var steps, notes []string
	for _, s := range p.shapes {
		if s.kind != placeShape {
			steps = append(steps, s.name)
		}
		if s.count > 0 {
			notes = append(notes, s.note)
		}
	}
	text := "Steps: " + strings.Join(steps, ", ") + "."
	if run != nil {
		outcome, _ := run.Outcome()
		text += fmt.Sprintf(" The proposal is %s: %s.", outcome, strings.Join(notes, ", "))
	}
	return text
}

func (p *picture) arrange() *layout.Graph {
	g := &layout.Graph{}
	for _, s := range p.shapes {
		node := layout.Node{Inset: 10}
		node.Width = max(textWidth(nameSize*1.12, s.name), textWidth(detailSize, s.details...), 36) + 16
		node.Height = placeHeight + detailLeading*float64(len(s.details))
		if s.kind == placeShape {
			node.Width, node.Inset = max(textWidth(nameSize, s.name), 44)+24, placeHeight/2
			node.Last = s.name == acceptedPlace || s.name == rejectedPlace
		}
		g.Nodes = append(g.Nodes, node)
	}
	for _, a := range p.arcs {
		edge := layout.Edge{From: a.from, To: a.to}
		if a.label != nil {
			edge.Label.Width, edge.Label.Height = textWidth(detailSize, a.label...)+8, detailLeading*float64(len(a.label))+4
		}
		g.Edges = append(g.Edges, edge)
	}
	g.Arrange()
	return g
}

// textWidth is enough for the widest of the usual sans-serif fonts.
func textWidth(size float64, lines ...string) float64 {
	widest := 0.0
	for _, line := range lines {
		ems := 0.0
		for _, r := range line {
			switch {
			case strings.ContainsRune("fijlrtI -:(),", r):
				ems += 0.37
			case strings.ContainsRune("mwMW", r) || r > unicode.MaxLatin1 && !unicode.IsLower(r):
				ems++
			case unicode.IsUpper(r) || strings.ContainsRune("<=>", r) || r > unicode.MaxLatin1:
				ems += 0.84
			default:
				ems += 0.63
			}
		}
		widest = max(widest, ems)
	}
	return math.Ceil(widest * size)
}

type canvas struct{ bytes.Buffer }

// printf writes one line. Its arguments are numbers, or text that it escapes.
func (c *canvas) printf(format string, args ...any) {
	for i, arg := range args {
		if number, ok := arg.(float64); ok {
			args[i] = coordinate(number)
		} else {
			args[i] = html.EscapeString(fmt.Sprint(arg))
		}
	}
	fmt.Fprintf(c, format+"\n", args...)
}

func coordinate(x float64) string { return strconv.FormatFloat(math.Round(x*10)/10, 'f', -1, 64) }

func (c *canvas) arc(kind arcKind, path []layout.Point) {
	end := path[len(path)-1]
	back := math.Copysign(layout.Lead, path[len(path)-2].Y-end.Y)
	stop := layout.Point{X: end.X, Y: end.Y + back}
	d := "M" + coordinate(path[0].X) + " " + coordinate(path[0].Y)
	for i, to := range append(path[1:len(path)-1:len(path)-1], stop) {
		x, y, middle := coordinate(to.X), coordinate(to.Y), coordinate((path[i].Y+to.Y)/2)
		if path[i].X != to.X {
			d += fmt.Sprintf("C%s %s %s %[2]s %[3]s %s", coordinate(path[i].X), middle, x, y)
		} else if path[i].Y != to.Y {
			d += "V" + y
		}
	}
	switch kind {
	case inhibitorArc:
		c.printf(`<g fill="none" stroke="%s" stroke-width="1.4"><title>only when empty</title><path d="%s" stroke-dasharray="6 3"/><circle cx="%s" cy="%s" r="3.8"/></g>`,
			lineColour, d, end.X, end.Y+back*0.6)
	default:
		c.printf(`<path d="%s" fill="none" stroke="%s" stroke-width="1.4"/><path d="M%s %sl-4 %sh8z" fill="%[2]s"/>`, d, lineColour, end.X, end.Y, back)
	}
}

func (c *canvas) label(lines []string, b layout.Box) {
	if lines != nil {
		c.rectangle(b, 4, labelColour, "none", 0)
		c.details(lines, b.X, b.Y-b.Height/2+2)
	}
}

func (c *canvas) details(lines []string, x, top float64) {
	for i, line := range lines {
		c.printf(`<text x="%s" y="%s" font-size="%s" fill="%s">%s</text>`, x, top+detailLeading*float64(i)+detailSize, detailSize, quietColour, line)
	}
}

func (c *canvas) rectangle(b layout.Box, radius float64, fill, stroke string, strokeWidth float64) {
	c.printf(`<rect x="%s" y="%s" width="%s" height="%s" rx="%s" fill="%s" stroke="%s" stroke-width="%s"/>`,
		b.X-b.Width/2, b.Y-b.Height/2, b.Width, b.Height, radius, fill, stroke, strokeWidth)
}

func (s shape) colours() (fill, stroke string) {
	switch {
	case s.kind == automaticShape:
		return "#e3e7ed", lineColour
	case s.kind == askShape:
		return "#dbe9fd", "#3f78cf"
	case s.kind == subnetShape:
		return "#ebe3fb", "#8565cf"
	case s.name == acceptedPlace:
		return "#dcf3e3", "#2f8f52"
	case s.name == rejectedPlace:
		return "#fce3e1", "#cc4b40"
	case s.count > 0:
		return markedFill, markColour
	}
	return paperColour, lineColour
}

func (c *canvas) shape(s shape, b layout.Box) {
	fill, stroke := s.colours()
	radius, weight, strokeWidth := 3.0, "600", 1.2
	if s.kind == placeShape {
		radius, weight = placeHeight/2, "400"
	}
	c.printf(`<g>`)
	if s.count > 0 {
		c.printf(`<title>%s</title>`, s.note)
		strokeWidth = 2.6
	}
	c.rectangle(b, radius, fill, stroke, strokeWidth)
	if s.kind == subnetShape {
		c.rectangle(layout.Box{Point: b.Point, Width: b.Width - 6, Height: b.Height - 6}, 1, "none", stroke, 0.8)
	}
	top := b.Y - b.Height/2
	c.printf(`<text x="%s" y="%s" font-size="%s" font-weight="%s" fill="%s">%s</text>`, b.X, top+18.5, nameSize, weight, inkColour, s.name)
	c.details(s.details, b.X, top+21)
	if s.count > 0 {
		c.badge(s.count, layout.Point{X: b.X + b.Width/2 - 1, Y: top + 2})
	}
	c.printf(`</g>`)
}

func (c *canvas) badge(count int, at layout.Point) {
	text := strconv.Itoa(count)
	width := max(18, textWidth(detailSize*1.12, text)+6)
	at.X -= (width - 18) / 2
	at.Y -= min(width-18, 6)
	c.rectangle(layout.Box{Point: at, Width: width, Height: 18}, 9, markColour, paperColour, 1)
	c.printf(`<text x="%s" y="%s" font-size="%s" font-weight="700" fill="%s">%s</text>`, at.X, at.Y+4, detailSize, paperColour, text)
}
