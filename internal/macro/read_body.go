package macro

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// readBody reports whether there is one.
func (r *reader) readBody(keys map[string]*yamltree.Node) (found bool) {
	for _, format := range []struct {
		key, mediaType string
		read           func(*yamltree.Node) template
	}{
		{"json", "application/json", r.json}, {"form", formType, r.pairs}, {"xml", "application/xml; charset=utf-8", r.xml},
	} {
		n := keys[format.key]
		if n == nil {
			continue
		}
		if found {
			r.Report(n, "a request has one body", "keep one of json, form and xml")
		} else if format.key == "json" && n.Kind != yamltree.Map && n.Kind != yamltree.List {
			r.Report(n, "the JSON body is not an object or an array", `write it as YAML, not in quotes: json: {month: "{month}"}`)
			return true
		}
		found, r.request.body = true, format.read(n)
		r.request.headers = append(r.request.headers, header{"Content-Type", literal(format.mediaType)})
	}
	return found
}

// json takes the body's structure from the YAML, so a value can only ever be a scalar in it.
func (r *reader) json(n *yamltree.Node) template {
	var parts []template
	switch {
	case n.Kind == yamltree.Null:
		return literal("null")
	case n.Kind == yamltree.Scalar || r.isPlace(n):
		return r.jsonScalar(n)
	case n.Kind == yamltree.List:
		for _, item := range n.Items {
			parts = append(parts, r.json(item))
		}
		return enclose("[", parts, "]")
	}
	for _, pair := range n.Pairs {
		parts = append(parts, append(literal(jsonString(r.key(pair.Key))+":"), r.json(pair.Value)...))
	}
	return enclose("{", parts, "}")
}

func enclose(opening string, parts []template, closing string) template {
	all := literal(opening)
	for i, part := range parts {
		if i > 0 {
			all = append(all, piece{literal: ","})
		}
		all = append(all, part...)
	}
	return append(all, piece{literal: closing})
}

func (r *reader) jsonScalar(n *yamltree.Node) template {
	if !n.Quoted && json.Valid([]byte(n.Text)) {
		return literal(n.Text) // a number, true or false
	}
	t := r.template(n, r.scalar(n), escapeJSON)
	if len(t) == 1 && slices.ContainsFunc(r.parameters, func(p *parameter) bool { return p.name == t[0].name && p.kind.json != asString }) {
		t[0].escape = bare
		return t
	}
	for i := range t {
		t[i].literal, _ = escapeJSON(t[i].literal) // YAML is UTF-8
	}
	return enclose(`"`, []template{t}, `"`)
}

func (r *reader) xml(n *yamltree.Node) template {
	text, ok := r.Text(n)
	before := len(r.Problems)
	t := r.template(n, text, escapeXML)
	if ok && len(r.Problems) == before {
		if err := checkXML(t); err != nil {
			r.Report(n, err.Error(), `write one UTF-8 document, with values only as in <a b="{name}">{name}</a>`)
		}
	}
	return t
}

// checkXML puts a character reference in each place. A parser resolves it only
// where escaping works: not in a name, a comment or CDATA.
func checkXML(t template) error {
	const reference, mark = "&#x10FFFD;", "\U0010FFFD"
	sample, places := t.sample(reference)
	d := xml.NewDecoder(strings.NewReader(sample))
	for depth, roots := 0, 0; ; {
		token, err := d.Token()
		switch {
		case errors.Is(err, io.EOF) && roots != 1:
			return errors.New("the XML does not have one root element")
		case errors.Is(err, io.EOF) && places != 0:
			return errors.New("a value stands in CDATA, a comment, an instruction or a namespace, where it cannot be escaped")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == 1 {
				roots++
			}
			for _, a := range token.Attr {
				if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" {
					places -= strings.Count(a.Value, mark)
				}
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			if depth == 0 && strings.TrimSpace(string(token)) != "" {
				return errors.New("the XML has text outside its root element")
			}
			places -= strings.Count(string(token), mark)
		}
	}
}
