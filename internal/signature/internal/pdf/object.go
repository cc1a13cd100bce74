// Package pdf adds a signature to a PDF by an incremental update, and finds it
// again (ISO 32000-1, sections 7.5 and 12.8).
//
// It reads only the file's structure, never a page's content, and it repairs
// nothing. Time and memory are bounded whatever the file holds.
package pdf

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// object is a direct object or a reference. nil is null.
type object interface{ write(*bytes.Buffer) }

type (
	// literal is a number, a string or a boolean as it is written, so that a copy is exact.
	literal string
	// name is without its slash and its #xx escapes.
	name       string
	array      []object
	dictionary map[name]object
	reference  struct{ number, generation int }
	// gap is a string in hexadecimal, with its place in the file.
	gap struct {
		literal
		start int
	}
)

func integer(n int) literal { return literal(strconv.Itoa(n)) }

// natural returns a whole number that is not negative, or else -1.
func natural(o object) int {
	text, _ := o.(literal)
	n, err := strconv.ParseUint(string(text), 10, 31)
	if err != nil {
		return -1
	}
	return int(n)
}

func (l literal) write(out *bytes.Buffer)   { out.WriteString(string(l)) }
func (r reference) write(out *bytes.Buffer) { fmt.Fprintf(out, "%d %d R", r.number, r.generation) }

func (n name) write(out *bytes.Buffer) {
	out.WriteByte('/')
	for _, c := range []byte(n) {
		if c <= ' ' || c > '~' || c == '#' || !isRegular(c) {
			fmt.Fprintf(out, "#%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
}

func (a array) write(out *bytes.Buffer) {
	out.WriteByte('[')
	for i, item := range a {
		if i > 0 {
			out.WriteByte(' ')
		}
		if item == nil {
			item = literal("null")
		}
		item.write(out)
	}
	out.WriteByte(']')
}

func (d dictionary) write(out *bytes.Buffer) {
	out.WriteString("<<")
	for _, key := range slices.Sorted(maps.Keys(d)) {
		if d[key] != nil {
			key.write(out)
			out.WriteByte(' ')
			d[key].write(out)
		}
	}
	out.WriteString(">>")
}
