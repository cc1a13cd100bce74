package pdf

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"slices"
)

// maxStream bounds one cross-reference or object stream, once inflated.
const maxStream = 8 << 20

var errFilter = errors.New("the PDF's structure is compressed in a way that is not supported; save it with another program")

// stream returns the decoded data that follows a dictionary.
func (f *file) stream(d dictionary, s *scanner) ([]byte, error) {
	written, err := get[literal](f, d["Length"])
	if err != nil {
		return nil, err
	}
	if s == nil || !s.accept("stream") {
		return nil, damaged("a stream is missing")
	}
	data, length := bytes.TrimPrefix(bytes.TrimPrefix(s.data[s.at:], []byte("\r")), []byte("\n")), natural(written)
	if length < 0 || length > len(data) {
		return nil, damaged("a stream has the wrong length")
	}
	switch filter := only(d["Filter"]); filter {
	case nil:
		return data[:length], nil
	case name("FlateDecode"):
	default:
		return nil, errFilter
	}
	if f.left.bytes -= length + 32<<10; f.left.bytes < 0 { // An inflater has a window of its own.
		return nil, errTooComplex
	}
	inflater, err := zlib.NewReader(bytes.NewReader(data[:length]))
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(inflater, maxStream+1))
	}
	if err != nil {
		return nil, damaged("a stream cannot be inflated")
	}
	if f.left.bytes -= len(data); len(data) > maxStream {
		return nil, errTooComplex
	}
	parameters, err := get[dictionary](f, only(d["DecodeParms"]))
	if err != nil {
		return nil, err
	}
	return unpredict(data, parameters)
}

// only takes an array of one item for that item.
func only(o object) object {
	if items, ok := o.(array); ok && len(items) == 1 {
		return items[0]
	}
	return o
}

// unpredict undoes the PNG filters None, Sub and Up, which are those that writers use for structure.
func unpredict(data []byte, parameters dictionary) ([]byte, error) {
	const none, sub, up = 0, 1, 2
	predictor, columns := natural(parameters["Predictor"]), max(1, natural(parameters["Columns"]))
	if predictor <= 1 {
		return data, nil
	}
	if bits := natural(parameters["BitsPerComponent"]); predictor < 10 || natural(parameters["Colors"]) > 1 || bits >= 0 && bits != 8 ||
		columns >= len(data) || len(data)%(columns+1) != 0 {
		return nil, errFilter
	}
	plain, above := make([]byte, 0, len(data)), make([]byte, columns)
	for row := range slices.Chunk(data, columns+1) {
		filter, row := row[0], row[1:]
		for i := range row {
			switch {
			case filter == up:
				row[i] += above[i]
			case filter == sub && i > 0:
				row[i] += row[i-1]
			case filter != none && filter != sub:
				return nil, errFilter
			}
		}
		plain, above = append(plain, row...), row
	}
	return plain, nil
}

// pack is an object stream.
type pack struct {
	data    []byte
	offsets map[int]int // by object number
}

func (f *file) unpack(packNumber, number int) (object, error) {
	p := f.packs[packNumber]
	if p == nil {
		var err error
		if p, err = f.openPack(reference{number: packNumber}); err != nil {
			return nil, err
		}
		f.packs[packNumber] = p
	}
	offset, ok := p.offsets[number]
	if !ok {
		return nil, damaged("object %d is not where the file says", number)
	}
	return f.scanner(p.data, offset).object(0)
}

func (f *file) openPack(id reference) (*pack, error) {
	if f.loading[id] || len(f.loading) > maxNesting {
		return nil, damaged("an object stream needs itself")
	}
	f.loading[id] = true
	defer delete(f.loading, id)
	o, s, err := f.load(id)
	if err != nil {
		return nil, err
	}
	d, _ := o.(dictionary)
	p, first := &pack{offsets: map[int]int{}}, natural(d["First"])
	if p.data, err = f.stream(d, s); err != nil {
		return nil, err
	}
	s = f.scanner(p.data, 0)
	for range natural(d["N"]) {
		number, offset := s.natural(), s.natural()
		if _, twice := p.offsets[number]; twice || first < 0 || number < 0 || offset < 0 || offset > len(p.data)-first {
			return nil, damaged("an object stream is malformed")
		}
		p.offsets[number] = first + offset
	}
	return p, nil
}
