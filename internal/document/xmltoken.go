package document

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

var (
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	// encoding/xml turns a reference to half a surrogate pair into U+FFFD.
	surrogateReference = regexp.MustCompile(`&#(?:x0*[dD][89a-fA-F][[:xdigit:]]{2}|0*(?:5529[6-9]|55[3-9]\d\d|56\d{3}|57[0-2]\d\d|573[0-3]\d|5734[0-3]));`)
)

// take adds the token at data[start:end] to the tree.
func (r *xmlReader) take(token xml.Token, start, end int) error {
	raw := r.data[start:end]
	if text, ok := token.(xml.CharData); ok {
		return r.takeText(text, raw)
	}
	if r.text.Len() > 0 {
		r.add(&Node{kind: textNode, value: r.text.String(), split: r.pieces > 1})
		r.text.Reset()
		r.pieces = 0
	}
	switch t := token.(type) {
	case xml.StartElement:
		return r.enter(t, start, end)
	case xml.EndElement:
		return r.leave(t, start, end)
	case xml.Comment:
		r.add(&Node{kind: commentNode, value: lineEnds.Replace(string(t))})
	case xml.ProcInst:
		if strings.EqualFold(t.Target, "xml") {
			return errMisplacedDeclaration
		}
		if strings.Contains(t.Target, ":") || len(t.Inst) > 0 && !isXMLSpace(raw[len("<?")+len(t.Target)]) {
			return errors.New("a processing instruction is malformed")
		}
		r.add(&Node{kind: instructionNode, local: t.Target, value: lineEnds.Replace(string(t.Inst))})
	default:
		return errors.New("a DTD is not allowed; remove the DOCTYPE and write its entities out")
	}
	return nil
}

func (r *xmlReader) takeText(text xml.CharData, raw []byte) error {
	if r.open == r.top {
		if len(bytes.Trim(raw, xmlSpace)) > 0 {
			return errors.New("there is text outside the XML root element")
		}
		return nil
	}
	if r.text.Write(text); len(bytes.Trim(text, xmlSpace)) > 0 {
		r.pieces++
	}
	if raw[0] == '<' { // CDATA has no references.
		return nil
	}
	return checkReferences(string(text), raw)
}

func checkReferences(value string, raw []byte) error {
	if strings.ContainsRune(value, utf8.RuneError) && surrogateReference.Match(raw) {
		return errors.New("a character reference names half a surrogate pair")
	}
	return nil
}

func (r *xmlReader) add(n *Node) {
	n.parent, n.index = r.open, len(r.open.children)
	r.open.children = append(r.open.children, n)
	r.left.nodes--
}

func (r *xmlReader) enter(tag xml.StartElement, start, end int) error {
	if r.left.depth--; r.left.depth < 0 {
		return fmt.Errorf("elements are nested more than %d deep", maxDepth)
	}
	attributes, err := normalAttributes(tag, r.data[start:end])
	if err != nil {
		return err
	}
	e := &Node{kind: elementNode, prefix: tag.Name.Space, local: tag.Name.Local, start: start}
	if err := r.scope.enter(e, attributes); err != nil {
		return err
	}
	if r.open == r.top {
		if r.root != nil {
			return errors.New("there is a second root element")
		}
		r.root = e
	}
	if e.space == SignatureNamespace && e.local == "Signature" {
		if r.signature != nil {
			return errors.New("it has more than one XML signature")
		}
		r.signature = e
	}
	r.add(e)
	r.open, r.left.nodes = e, r.left.nodes-len(attributes)
	return nil
}

func (r *xmlReader) leave(tag xml.EndElement, start, end int) error {
	e := r.open
	if e == r.top || e.prefix != tag.Name.Space || e.local != tag.Name.Local {
		return fmt.Errorf("the end tag %.60q closes no element that is open there", tag.Name.Local)
	}
	e.closing, e.end = start, end
	r.scope.drop(e.bindings)
	r.open = e.parent
	r.left.depth++
	return nil
}

const maxAttributes = 256

var toSpaces = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")

// normalAttributes applies XML 1.0, section 3.3.3: a tab or line end in a value
// is a space, unless it is written as a reference.
func normalAttributes(tag xml.StartElement, raw []byte) ([]xml.Attr, error) {
	if len(tag.Attr) > maxAttributes {
		return nil, fmt.Errorf("an element has more than %d attributes", maxAttributes)
	}
	reread, rest := false, raw
	for _, a := range tag.Attr {
		opening := bytes.IndexAny(rest, `"'`)
		written, after, _ := bytes.Cut(rest[opening+1:], rest[opening:opening+1])
		if next := after[0]; !isXMLSpace(next) && next != '/' && next != '>' {
			return nil, errors.New("two attributes have no space between them")
		}
		if err := checkReferences(a.Value, written); err != nil {
			return nil, err
		}
		reread, rest = reread || bytes.ContainsAny(written, "\t\r\n"), after
	}
	if !reread {
		return tag.Attr, nil
	}
	token, err := xml.NewDecoder(strings.NewReader(toSpaces.Replace(string(raw)))).RawToken()
	tag, _ = token.(xml.StartElement)
	return tag.Attr, err
}

func isXMLSpace(c byte) bool { return strings.IndexByte(xmlSpace, c) >= 0 }
