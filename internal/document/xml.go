package document

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// ParseXML reads XML 1.0 with namespaces, in UTF-8, without a DTD and without a
// signature. It keeps data, which must not be changed afterwards.
func ParseXML(data []byte) (*XML, error) {
	x, err := parseXML(data, limits{maxSize, maxDepth, maxNodes})
	if err == nil && x.signature != nil {
		return nil, atLine(data, x.signature.start, errors.New("it already has an XML signature; send it without"))
	}
	return x, err
}

// Enveloped is a signed XML document, taken apart.
type Enveloped struct {
	Signature *Node
	// Rest is the document without the signature, which was the last child of its Parent.
	Rest   *XML
	Parent *Node
}

// ParseEnveloped reads a document with exactly one signature. It does not check that signature.
func ParseEnveloped(data []byte) (*Enveloped, error) {
	withSignature := limits{maxSize + 1<<20, maxDepth + 16, maxNodes + 1000}
	x, err := parseXML(data, withSignature)
	if err != nil {
		return nil, err
	}
	s := x.signature
	if s == nil || s == x.root {
		return nil, errors.New("it has no enveloped signature")
	}
	if s.end != s.parent.closing {
		return nil, errors.New("something follows the signature in its element")
	}
	rest, err := parseXML(slices.Concat(data[:s.start], data[s.end:]), withSignature)
	if err != nil {
		return nil, err
	}
	e := &Enveloped{Signature: s, Rest: rest}
	for n := range rest.root.all() {
		if n.kind == elementNode && n.start == s.parent.start {
			e.Parent = n
		}
	}
	return e, nil
}

type limits struct{ size, depth, nodes int }

// xmlReader adds to encoding/xml the rules of XML that it leaves out.
type xmlReader struct {
	*XML
	left   limits
	open   *Node
	text   strings.Builder
	pieces int // of text, that are not blank
	scope  scope
}

func parseXML(data []byte, l limits) (*XML, error) {
	if err := checkText(data, l.size); err != nil {
		return nil, err
	}
	if at := bytes.IndexFunc(data, forbiddenInXML); at >= 0 {
		return nil, atLine(data, at, errors.New("a control character is not allowed in XML"))
	}
	base, err := afterDeclaration(data)
	if err != nil {
		return nil, err
	}
	top := &Node{}
	r := xmlReader{XML: &XML{data: data, top: top}, left: l, open: top, scope: scope{"xml": {xmlNamespace}}}
	decoder := xml.NewDecoder(bytes.NewReader(data[base:]))
	for start := base; ; {
		token, err := decoder.RawToken()
		end := base + int(decoder.InputOffset())
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, atLine(data, end, fmt.Errorf("the XML is malformed: %.100s", visible(syntax.Msg)))
		}
		switch {
		case errors.Is(err, io.EOF) && r.open != top:
			return nil, fmt.Errorf("it ends inside the element %.60q", r.open.name())
		case errors.Is(err, io.EOF) && r.root == nil:
			return nil, errors.New("it has no XML element")
		case errors.Is(err, io.EOF):
			return r.XML, nil
		case err != nil:
			err = errMisplacedDeclaration // Nothing else makes the decoder fail.
		default:
			err = r.take(token, start, end)
		}
		if err == nil && r.left.nodes < 0 {
			err = fmt.Errorf("it has more than %d elements, attributes and texts", maxNodes)
		}
		if err != nil {
			return nil, atLine(data, start, err)
		}
		start = end
	}
}

func forbiddenInXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

var (
	declaration = regexp.MustCompile(`^<\?xml\s+version\s*=\s*(?:"1\.0"|'1\.0')` +
		`(?:\s+encoding\s*=\s*("[\w.-]+"|'[\w.-]+'))?(?:\s+standalone\s*=\s*(?:"(?:yes|no)"|'(?:yes|no)'))?\s*\?>`)
	errMisplacedDeclaration = errors.New(`the XML declaration must come first, and read <?xml version="1.0" encoding="UTF-8"?>`)
)

// afterDeclaration returns the offset past the byte-order mark and the XML declaration.
func afterDeclaration(data []byte) (int, error) {
	rest := bytes.TrimPrefix(data, []byte(byteOrderMark))
	base := len(data) - len(rest)
	found := declaration.FindSubmatch(rest[:min(len(rest), 200)])
	if found == nil {
		return base, nil
	}
	if encoding := strings.Trim(string(found[1]), `"'`); encoding != "" && !strings.EqualFold(encoding, "UTF-8") {
		return 0, fmt.Errorf("it declares the encoding %s; save and declare it as UTF-8", encoding)
	}
	return base + len(found[0]), nil
}
