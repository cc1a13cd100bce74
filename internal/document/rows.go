package document

import (
	"errors"
	"fmt"
	"mime"
	"slices"
	"strings"
)

// Row is one line of a document as a person is shown it. Name and Value hold no
// line end and nothing invisible. They are plain text, to be escaped for a page.
type Row struct {
	Depth int    // 0 is outermost; a row belongs to the last one before it that is less deep
	Name  string // a member, [1] for an array's first item, an element, @attribute, #text, #comment or ?instruction
	Value string // empty if the rows below hold it
}

// ErrMediaType says that a document is neither JSON nor XML.
var ErrMediaType = errors.New("only JSON and XML can be shown")

// Rows lists all of a JSON or XML document, in its order. For another media type
// the error wraps [ErrMediaType].
func Rows(mediaType string, data []byte) ([]Row, error) {
	syntax, err := syntaxOf(mediaType)
	if err != nil {
		return nil, err
	}
	if syntax == "json" {
		return jsonRows(data)
	}
	x, err := ParseXML(data)
	if err != nil {
		return nil, err
	}
	var rows []Row
	for _, n := range x.top.children {
		rows = xmlRows(rows, n, 0)
	}
	return rows, nil
}

// syntaxOf returns json or xml.
func syntaxOf(mediaType string) (string, error) {
	base, parameters, err := mime.ParseMediaType(mediaType)
	syntax := base[strings.LastIndexAny(base, "/+")+1:]
	if err != nil || syntax == base || syntax != "json" && syntax != "xml" {
		return "", fmt.Errorf("%w, and its type is %.60q", ErrMediaType, mediaType)
	}
	if charset, ok := parameters["charset"]; ok && !strings.EqualFold(charset, "UTF-8") {
		return "", fmt.Errorf("its charset is %.40q; send it as UTF-8", charset)
	}
	return syntax, nil
}

func xmlRows(rows []Row, n *Node, depth int) []Row {
	switch n.kind {
	case textNode:
		return append(rows, Row{depth, "#text", visible(n.value)})
	case commentNode:
		return append(rows, Row{depth, "#comment", visible(strings.Trim(n.value, xmlSpace))})
	case instructionNode:
		return append(rows, Row{depth, "?" + visible(n.local), visible(n.value)})
	}
	value, err := n.Text()
	rows = append(rows, Row{depth, visible(n.name()), visible(value)})
	for _, b := range n.bindings {
		rows = append(rows, Row{depth + 1, "@" + visible(b.name()), b.space})
	}
	for _, a := range n.attributes {
		rows = append(rows, Row{depth + 1, "@" + visible(a.name()), visible(a.value)})
	}
	if err == nil {
		return rows
	}
	// White space is mere layout only where there is no other text.
	mixed := slices.ContainsFunc(n.children, func(c *Node) bool { return c.kind == textNode && !c.isSpace() })
	for _, child := range n.children {
		if mixed || !child.isSpace() {
			rows = xmlRows(rows, child, depth+1)
		}
	}
	return rows
}
