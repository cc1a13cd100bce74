package yamltree

import (
	"strings"

	"go.yaml.in/yaml/v3"
)

// The parser builds a whole document at once, in twenty times the size of its text.
// So it gets a large file in pieces, cut between two entries of a block mapping.
//
// That changes no meaning. If a piece parses on its own, no quote or bracket is open
// at its end. If the block mapping at the cut's indentation is still open there, a
// line so indented ends every value inside it, scalars of several lines too (YAML
// 1.2, sections 7.3.3 and 8.1.1.1). What remains of the parser's state is the
// indentation of the open mappings, which a made-up first line restores, and the
// anchors, for lack of which a piece fails. Whatever fails is parsed whole.
const pieceBytes = 64 << 10

// joiner converts pieces into one tree.
type joiner struct {
	top     *mapping
	section *mapping // the one that the last piece ended in, if any
	key     *Node    // of that section
}

// convertPieces sets the root, or reports that text must be parsed whole.
func (c *converter) convertPieces(text string, cuts []cut) bool {
	var j joiner
	pieces := lookahead{text: text, cuts: cuts}
	defer pieces.running.Wait()
	for at := 0; at < len(cuts)-1; {
		piece, next := pieces.from(at)
		if piece == nil {
			return false
		}
		from, to := cuts[at], cuts[next]
		if c.linesAbove = from.linesAbove; from.indent > 0 {
			c.linesAbove-- // the made-up one
		}
		if j.top == nil {
			j.top = c.open(piece, topDepth)
		}
		j.join(piece.Content, from.indent > 0, to.indent > 0)
		at = next
	}
	j.top.finish()
	c.Root = j.top.node
	return true
}

// parsePiece returns the top mapping, or nil unless both cuts are what they look like.
func parsePiece(text string, from, to cut) *yaml.Node {
	piece := text[from.offset:to.offset]
	// A piece may stop after the end of its document, and the next would not know.
	if to.offset < len(text) && strings.Contains(piece, "\n...") {
		return nil
	}
	if from.indent > 0 {
		piece = "section:\n" + piece
	}
	root := readPlain(piece)
	if root == nil {
		if roots, err := decode(piece); err == nil && len(roots) == 1 {
			root = roots[0]
		}
	}
	if root == nil || !isBareBlock(root, 0) {
		return nil
	}
	content := root.Content
	lastKey, lastValue := content[len(content)-2], content[len(content)-1]
	if from.indent > 0 && !isBareBlock(content[1], from.indent) || to.indent > 0 && (isMerge(lastKey) || !isBareBlock(lastValue, to.indent)) {
		return nil
	}
	return root
}

// isBareBlock reports whether n is a block mapping so indented, with no tag or anchor.
func isBareBlock(n *yaml.Node, indent int) bool {
	return n.Kind == yaml.MappingNode && n.Style == 0 && n.Anchor == "" &&
		n.Column == indent+1 && n.Content[0].Line == n.Line && n.Content[0].Column == n.Column
}

func (c *converter) open(from *yaml.Node, depth int) *mapping {
	n := c.nodeAt(from)
	n.Kind = Map
	return &mapping{converter: c, node: n, depth: depth, lines: map[string]int{}}
}

// join takes the keys and values of a piece's top mapping in turn.
func (j *joiner) join(content []*yaml.Node, startsInSection, endsInSection bool) {
	if startsInSection {
		j.section.addAll(content[1].Content)
		if content = content[2:]; len(content) == 0 && endsInSection {
			return
		}
		j.section.finish()
		j.top.add(j.key, j.section.node, false)
	}
	if !endsInSection {
		j.top.addAll(content)
		return
	}
	last := len(content) - 2
	j.top.addAll(content[:last])
	j.key = j.top.convertKey(content[last], content[last+1])
	j.section = j.top.open(content[last+1], sectionDepth)
	j.section.addAll(content[last+1].Content)
}
