package document

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"

	"github.com/antchfx/xpath"
)

// Path is an XPath 1.0 expression that selects one value. It is safe for concurrent use.
type Path struct {
	// compiled holds copies, as an expression keeps state while it runs.
	compiled sync.Pool
	prefixes map[string]string // by namespace
}

// CompilePath compiles an expression that selects elements or attributes. Its
// prefixes are those of namespaces, whatever a document calls them. A name
// without a prefix is in no namespace.
func CompilePath(expr string, namespaces map[string]string) (*Path, error) {
	p := &Path{prefixes: map[string]string{}}
	known := map[string]string{"xml": xmlNamespace}
	maps.Copy(known, namespaces)
	for prefix, space := range known {
		if prefix == "" {
			return nil, fmt.Errorf("XPath has no default namespace; give %q a prefix", space)
		}
		if err := (binding{prefix, space}).check(); err != nil {
			return nil, err
		}
		p.prefixes[space] = max(p.prefixes[space], prefix)
	}
	compiled, err := xpath.CompileWithNS(expr, known)
	// The library stops without a word at what it cannot read; a bracket makes it go on.
	for _, enclosed := range []string{"(" + expr + ")", "a[" + expr + "]"} {
		if err == nil {
			_, err = xpath.CompileWithNS(enclosed, known)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%q is not an XPath: %w", expr, err)
	}
	if !selectsNodes(compiled) {
		return nil, fmt.Errorf("%q computes a value; it must select an element or an attribute", expr)
	}
	p.compiled.New = func() any {
		again, _ := xpath.CompileWithNS(expr, known) // It has compiled before.
		return again
	}
	return p, nil
}

func selectsNodes(expr *xpath.Expr) (ok bool) {
	defer func() { _ = recover() }() // A function was given the wrong type.
	_, ok = expr.Evaluate(&navigator{at: &Node{}, search: &search{steps: maxSteps}}).(*xpath.NodeIterator)
	return ok
}

// Lookup returns the value that the path selects, without white space at the ends
// of an element's text. Several nodes, or a value in pieces, are an error.
func (p *Path) Lookup(x *XML) (value string, found bool, err error) {
	expr := p.compiled.Get().(*xpath.Expr)
	defer func() {
		// A panic is the only way out of the library, and also how it reports a wrong type.
		switch cause := recover().(type) {
		case nil:
			p.compiled.Put(expr)
		case stopped:
			err = cause.error
		default:
			err = errors.New("the path cannot be applied to this document")
		}
	}()
	var match *Node
	for nodes := expr.Select(&navigator{at: x.top, search: &search{p.prefixes, maxSteps}}); nodes.MoveNext(); {
		n := nodes.Current().(*navigator).at
		if match != nil && n != match {
			return "", false, errors.New("the document has it more than once")
		}
		match = n
	}
	if match == nil {
		return "", false, nil
	}
	if value, err = match.Text(); match.kind != attributeNode {
		value = strings.Trim(value, xmlSpace)
	}
	return value, err == nil, err
}
