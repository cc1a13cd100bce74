package filter

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Document is a reply without its dropped members, whose items await their decisions.
type Document struct {
	Items []Item
	text  []byte
	array span // in text, between the brackets
}

type span struct{ start, end int }

// Read takes the reply to a request whose path had these segments. Its errors
// quote nothing of the reply, so they may be shown and logged.
func (f *Filter) Read(body []byte, segments []string) (*Document, error) {
	switch {
	case bytes.HasPrefix(body, []byte("\uFEFF")):
		return nil, errors.New("it starts with a byte-order mark")
	case !utf8.Valid(body):
		return nil, errors.New("it is not UTF-8")
	case !json.Valid(body):
		return nil, errors.New("it is not one whole JSON value")
	}
	c := copier{filter: f, segments: segments, cursor: cursor{data: body}, arrayAt: -1}
	c.text = make([]byte, 0, len(body))
	if f.spec.Items != "" {
		finder := c.cursor
		if found, err := finder.follow(f.items); err != nil {
			return nil, err
		} else if !found || finder.peek() != '[' {
			return nil, fmt.Errorf("it has no array at %s", f.spec.Items)
		}
		c.arrayAt = finder.at
	}
	if err := c.value(f.dropped, 1); err != nil {
		return nil, err
	}
	return &c.Document, nil
}

// Bytes returns the reply with only the items that have been marked Keep.
func (d *Document) Bytes() []byte {
	out := append(make([]byte, 0, len(d.text)), d.text[:d.array.start]...)
	for _, item := range d.Items {
		if !item.Keep {
			continue
		}
		if len(out) > d.array.start {
			out = append(out, ',')
		}
		out = append(out, d.text[item.start:item.end]...)
	}
	return append(out, d.text[d.array.end:]...)
}

// copier writes a Document token by token. It leaves out white space, which
// could show where something was.
type copier struct {
	Document
	cursor
	filter   *Filter
	segments []string
	arrayAt  int // where the array of items starts in data
}

// value copies one value. Each of drops is the rest of a path that has led here.
func (c *copier) value(drops []path, depth int) error {
	token := c.token()
	c.text = append(c.text, token...)
	switch {
	case token[0] != '{' && token[0] != '[':
		return nil
	case depth > maxDepth:
		return fmt.Errorf("it is nested more than %d deep", maxDepth)
	case token[0] == '{':
		return c.members(drops, depth)
	}
	return c.elements(drops, depth)
}

func (c *copier) members(drops []path, depth int) error {
	for _, p := range drops {
		if p[0].each {
			return errors.New("it has an object where a path in drop has [*]")
		}
	}
	seen, first := map[string]bool{}, len(c.text)
	for c.more() {
		key, before := c.token(), len(c.text)
		name := fold(unquote(key))
		if seen[name] {
			return errors.New("a key appears twice in one object, perhaps in another letter case")
		}
		seen[name] = true
		if before > first {
			c.text = append(c.text, ',')
		}
		c.text = append(append(c.text, key...), ':')
		further, dropped := descend(drops, name)
		if err := c.value(further, depth+1); err != nil {
			return err
		}
		if dropped || c.filter.anywhere[name] {
			c.text = c.text[:before]
		}
	}
	c.text = append(c.text, '}')
	return nil
}

// descend returns the paths that go on into a member, and whether one ends at it.
func descend(drops []path, name string) (further []path, ends bool) {
	for _, p := range drops {
		switch {
		case p[0].folded != name:
		case len(p) == 1:
			return nil, true
		default:
			further = append(further, p[1:])
		}
	}
	return further, false
}

func (c *copier) elements(drops []path, depth int) error {
	// A name passes through an array too, so that a forgotten [*] leaks nothing.
	var further []path
	for _, p := range drops {
		if p[0].each {
			p = p[1:]
		}
		further = append(further, p)
	}
	holdsItems, first := c.at-1 == c.arrayAt, len(c.text)
	for c.more() {
		if len(c.text) > first {
			c.text = append(c.text, ',')
		}
		original, start := c.cursor, len(c.text)
		if err := c.value(further, depth+1); err != nil {
			return err
		}
		if !holdsItems {
			continue
		}
		if len(c.Items) == maxItems {
			return fmt.Errorf("it has more than %d items", maxItems)
		}
		item, err := c.filter.item(original, c.segments)
		if err != nil {
			return err
		}
		item.span = span{start, len(c.text)}
		c.Items = append(c.Items, item)
	}
	if holdsItems {
		c.array = span{first, len(c.text)}
	}
	c.text = append(c.text, ']')
	return nil
}
