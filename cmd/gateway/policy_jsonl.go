package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/yamltree"
)

const maxRequestDepth = 8

// jsonLine reads one line of JSON as a tree with positions. Decoding into a
// struct would take "Subject" for "subject", and the last of two equal keys.
type jsonLine struct {
	doc     *yamltree.Document
	decoder *json.Decoder
	text    string
	number  int

	offset, column int // of the last token
}

// parseJSONLine returns nil if it has reported that the line is not a JSON object.
func parseJSONLine(doc *yamltree.Document, number int, text string) *yamltree.Node {
	l := &jsonLine{doc: doc, decoder: json.NewDecoder(strings.NewReader(text)), text: text, number: number, column: 1}
	l.decoder.UseNumber()
	n, err := l.value(0)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the line ends too early")
	case err != nil:
	case n.Kind != yamltree.Map:
		err = errors.New("expected an object in { }")
	case strings.TrimSpace(text[l.decoder.InputOffset():]) != "":
		err = errors.New("more follows the object")
	default:
		return n
	}
	doc.Report(l.here(), "not a JSON request: "+err.Error(), "write one whole JSON object on each line")
	return nil
}

// here returns an empty node at the next token.
func (l *jsonLine) here() *yamltree.Node {
	next := len(l.text) - len(strings.TrimLeft(l.text[l.decoder.InputOffset():], " \t,:"))
	l.column += utf8.RuneCountInString(l.text[l.offset:next])
	l.offset = next
	return &yamltree.Node{Line: l.number, Column: l.column}
}

func (l *jsonLine) value(depth int) (*yamltree.Node, error) {
	if depth > maxRequestDepth {
		return nil, fmt.Errorf("nested more than %d deep", maxRequestDepth)
	}
	n := l.here()
	token, err := l.decoder.Token()
	switch token := token.(type) {
	case string:
		n.Kind, n.Text, n.Quoted = yamltree.Scalar, token, true
	case json.Number:
		n.Kind, n.Text = yamltree.Scalar, token.String()
	case bool:
		n.Kind, n.Text = yamltree.Scalar, strconv.FormatBool(token)
	case json.Delim:
		if n.Kind = yamltree.List; token == '{' {
			n.Kind = yamltree.Map
		}
		err = l.members(n, depth+1)
	}
	return n, err
}

func (l *jsonLine) members(n *yamltree.Node, depth int) error {
	seen := map[string]bool{}
	for l.decoder.More() {
		key, err := l.value(depth)
		if err != nil {
			return err
		}
		if n.Kind == yamltree.List {
			n.Items = append(n.Items, key)
			continue
		}
		value, err := l.value(depth)
		if err != nil {
			return err
		}
		if seen[key.Text] {
			l.doc.Report(key, fmt.Sprintf("%q appears twice", key.Text), "keep one")
		}
		seen[key.Text], n.Pairs = true, append(n.Pairs, yamltree.Pair{Key: key, Value: value})
	}
	_, err := l.decoder.Token()
	return err
}
