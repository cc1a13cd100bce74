// Package yamltree reads a YAML file as a tree of text that remembers positions.
// Scalars keep their spelling, so no number passes through a float and no name
// turns into a boolean.
package yamltree

import "github.com/rolegate/rolegate/internal/source"

// Kind is the shape of a Node.
type Kind uint8

// The shapes of a Node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is one YAML value.
type Node struct {
	Text         string // of a Scalar
	Items        []*Node
	Pairs        []Pair
	Line, Column int
	Kind         Kind
	Quoted       bool // a Scalar that was written as text, whatever it looks like

	size   int32   // values, counting those that aliases repeat
	packed *packed // in place of Pairs
}

// Pair is one entry of a mapping.
type Pair struct{ Key, Value *Node }

// Document is a parsed file and the problems found in it so far.
type Document struct {
	Root     *Node
	File     *source.File
	Problems source.Problems
}

// Parse fails on what is not one well-formed YAML document.
func Parse(f *source.File) (*Document, error) { return parseFile(f, "", pieceBytes) }

// ParsePacked is Parse for a file in which one top key, section, may have very many
// entries. It packs those that are mappings: their field Pairs stays empty, so read
// them with [Document.Pairs] or [Document.Keys], which make new nodes on each call.
func ParsePacked(f *source.File, section string) (*Document, error) {
	return parseFile(f, section, pieceBytes)
}

func parseFile(f *source.File, toPack string, spacing int) (*Document, error) {
	if p := hiddenCharacter(f); p != nil {
		return nil, source.Problems{p}
	}
	text, c := forParser(f.Text), newConverter(f, toPack)
	if cuts := findCuts(text, spacing); len(cuts) == 2 || !c.convertPieces(text, cuts) {
		roots, problem := documents(f, text)
		if problem != nil {
			return nil, source.Problems{problem}
		}
		c = newConverter(f, toPack)
		c.convertDocuments(roots)
	}
	if err := c.Problems.Err(); err != nil {
		return nil, err
	}
	return c.Document, nil
}
