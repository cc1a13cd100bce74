package pdf

import (
	"bytes"
	"errors"
	"regexp"
)

// file is a PDF whose cross-references have been read.
type file struct {
	data     []byte
	left     budget
	trailer  dictionary
	lastXref int  // the offset of the newest section
	streamed bool // that section is a stream
	entries  map[int]entry
	size     int                // above every object's number
	packs    map[int]*pack      // the object streams that have been opened
	loading  map[reference]bool // to notice an object that needs itself
}

// entry says where an object is. The zero value is a free one.
type entry struct {
	offset, generation int
	pack               int // the object stream that holds it, or 0
}

var (
	header = regexp.MustCompile(`^%PDF-[12]\.\d`)
	ending = regexp.MustCompile(`startxref\s+(\d+)\s+%%EOF[\s\x00]*$`)
)

func open(data []byte) (*file, error) {
	if !header.Match(data[:min(len(data), 8)]) {
		return nil, errors.New("it is not a PDF")
	}
	tail := data[max(0, len(data)-1024):]
	found := ending.FindSubmatch(tail[max(0, bytes.LastIndex(tail, []byte("startxref"))):])
	if found == nil {
		return nil, errors.New("the PDF is cut short, or something follows its end")
	}
	f := &file{
		data: data, left: budget{tokens: 2_000_000, bytes: 64 << 20}, lastXref: natural(literal(found[1])),
		entries: map[int]entry{}, packs: map[int]*pack{}, loading: map[reference]bool{},
	}
	if err := f.readSections(); err != nil {
		return nil, f.explain(err)
	}
	if f.trailer["Encrypt"] != nil {
		return nil, errors.New("the PDF is encrypted; save it without a password or restrictions")
	}
	return f, nil
}

// explain names a spent budget, which the scanner reports as an early end.
func (f *file) explain(err error) error {
	if f.left.tokens < 0 || f.left.bytes < 0 {
		return errTooComplex
	}
	return err
}

func (f *file) scanner(data []byte, at int) *scanner { return &scanner{data, at, &f.left} }

// indirect reads "1 0 obj" and the object at an offset, and leaves the scanner after it.
func (f *file) indirect(offset int) (reference, object, *scanner, error) {
	s := f.scanner(f.data, offset)
	id := reference{s.natural(), s.natural()}
	if id.number < 0 || id.generation < 0 || !s.accept("obj") {
		return id, nil, nil, damaged("there is no object at offset %d", offset)
	}
	o, err := s.object(0)
	return id, o, s, err
}

// load returns an object, with a scanner after it unless it is packed or missing.
func (f *file) load(id reference) (object, *scanner, error) {
	e := f.entries[id.number]
	if e == (entry{}) || e.generation != id.generation {
		return nil, nil, nil
	}
	if e.pack != 0 {
		o, err := f.unpack(e.pack, id.number)
		return o, nil, err
	}
	found, o, s, err := f.indirect(e.offset)
	if err == nil && found != id {
		err = damaged("object %d is not where the file says", id.number)
	}
	return o, s, err
}

// get follows a reference, if o is one. Null gives the zero value, and another type an error.
func get[T object](f *file, o object) (value T, err error) {
	if id, ok := o.(reference); ok {
		if o, _, err = f.load(id); err != nil {
			return value, err
		}
	}
	value, ok := o.(T)
	if !ok && o != nil {
		err = damaged("an object is of the wrong type")
	}
	return value, err
}
