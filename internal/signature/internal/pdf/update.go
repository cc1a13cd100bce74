package pdf

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
)

// update is a file with new and changed objects after it (section 7.5.6).
type update struct {
	bytes.Buffer
	file    *file
	offsets map[reference]int
}

func byNumber(a, b reference) int { return cmp.Compare(a.number, b.number) }

func newUpdate(f *file, expected int) *update {
	u := &update{file: f, offsets: map[reference]int{}}
	u.Grow(len(f.data) + expected + 4096)
	u.Write(f.data)
	u.WriteByte('\n')
	return u
}

func (u *update) begin(id reference) {
	u.offsets[id] = u.Len()
	fmt.Fprintf(u, "%d %d obj\n", id.number, id.generation)
}

func (u *update) add(id reference, d dictionary) {
	u.begin(id)
	d.write(&u.Buffer)
	u.WriteString("\nendobj\n")
}

// finish writes cross-references of the kind that the file has. size is the next unused number.
func (u *update) finish(size int) {
	old, start := u.file.trailer, u.Len()
	trailer := dictionary{"Root": old["Root"], "Info": old["Info"], "ID": old["ID"], "Prev": integer(u.file.lastXref), "Size": integer(size)}
	if u.file.streamed {
		u.writeStream(trailer, reference{number: size})
	} else {
		u.writeTable(trailer)
	}
	fmt.Fprintf(u, "\nstartxref\n%d\n%%%%EOF\n", start)
}

func (u *update) writeTable(trailer dictionary) {
	u.WriteString("xref\n")
	for _, id := range slices.SortedFunc(maps.Keys(u.offsets), byNumber) {
		fmt.Fprintf(u, "%d 1\n%010d %05d n \n", id.number, u.offsets[id], id.generation)
	}
	u.WriteString("trailer\n")
	trailer.write(&u.Buffer)
}

func (u *update) writeStream(d dictionary, own reference) {
	u.begin(own)
	var index array
	var rows []byte
	for _, id := range slices.SortedFunc(maps.Keys(u.offsets), byNumber) {
		index = append(index, integer(id.number), integer(1))
		rows = binary.BigEndian.AppendUint32(append(rows, 1), uint32(u.offsets[id]))
		rows = binary.BigEndian.AppendUint16(rows, uint16(id.generation))
	}
	d["Type"], d["W"], d["Index"] = name("XRef"), literal("[1 4 2]"), index
	d["Size"], d["Length"] = integer(own.number+1), integer(len(rows))
	d.write(&u.Buffer)
	fmt.Fprintf(u, "\nstream\n%s\nendstream\nendobj", rows)
}
