package yamltree

import (
	"bytes"
	"encoding/binary"
	"iter"
	"slices"
)

// packed holds the entries of a Map in an eighth of the memory that nodes take.
type packed struct {
	data  []byte
	nodes int
}

// packer writes each node as its kind, quoting, line, column and length, and then
// its text or its children. Lines count from the Map's own, which keeps them short.
type packer struct {
	packed
	firstLine int
}

// pack returns a packed copy of a Map. It reuses p's buffer.
func (p *packer) pack(n *Node) *Node {
	p.data, p.nodes, p.firstLine = p.data[:0], 0, n.Line
	p.write(n)
	return &Node{Kind: Map, Line: n.Line, Column: n.Column, size: n.size, packed: &packed{bytes.Clone(p.data), p.nodes}}
}

func (p *packer) write(n *Node) {
	quoted := 0
	if n.Quoted {
		quoted = 1
	}
	for _, number := range [...]int{int(n.Kind), quoted, n.Line - p.firstLine, n.Column, len(n.Text) + len(n.Items) + len(n.Pairs)} {
		p.data = binary.AppendVarint(p.data, int64(number))
	}
	p.data, p.nodes = append(p.data, n.Text...), p.nodes+1
	for _, item := range n.Items {
		p.write(item)
	}
	for _, pair := range n.Pairs {
		p.write(pair.Key)
		p.write(pair.Value)
	}
}

type unpacker struct {
	data      []byte
	unused    []Node
	firstLine int
}

func unpack(n *Node) []Pair {
	u := unpacker{n.packed.data, make([]Node, n.packed.nodes), n.Line}
	return u.read().Pairs
}

func (u *unpacker) read() *Node {
	n := &u.unused[0]
	u.unused = u.unused[1:]
	n.Kind, n.Quoted, n.Line, n.Column = Kind(u.number()), u.number() == 1, u.firstLine+u.number(), u.number()
	switch length := u.number(); n.Kind {
	case Scalar:
		n.Text, u.data = string(u.data[:length]), u.data[length:]
	case List:
		n.Items = make([]*Node, length)
		for i := range n.Items {
			n.Items[i] = u.read()
		}
	case Map:
		n.Pairs = make([]Pair, length)
		for i := range n.Pairs {
			n.Pairs[i] = Pair{u.read(), u.read()}
		}
	}
	return n
}

func (u *unpacker) number() int {
	number, width := binary.Varint(u.data)
	u.data = u.data[width:]
	return int(number)
}

// Unpacked yields pairs whose values are ready to be read. It unpacks the next ones meanwhile, on another core.
func Unpacked(pairs []Pair) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		ready, stop := make(chan []Pair, 2), make(chan struct{})
		defer close(stop)
		go func() {
			defer close(ready)
			for batch := range slices.Chunk(pairs, 256) {
				batch = slices.Clone(batch)
				for i, pair := range batch {
					if n := pair.Value; n.packed != nil {
						batch[i].Value = &Node{Kind: Map, Line: n.Line, Column: n.Column, Pairs: unpack(n)}
					}
				}
				select {
				case ready <- batch:
				case <-stop:
					return
				}
			}
		}()
		for batch := range ready {
			for _, pair := range batch {
				if !yield(pair) {
					return
				}
			}
		}
	}
}
