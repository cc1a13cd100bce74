package pdf

import "slices"

const (
	maxObjects  = 500_000
	maxSections = 1000
)

// readSections follows the cross-reference sections from the newest to the oldest.
func (f *file) readSections() error {
	var seen []int
	for offset := f.lastXref; ; {
		if offset <= 0 || offset >= len(f.data) || slices.Contains(seen, offset) || len(seen) == maxSections {
			return damaged("its cross-references lead nowhere")
		}
		seen = append(seen, offset)
		s := f.scanner(f.data, offset)
		isTable := s.accept("xref")
		var trailer dictionary
		var err error
		if isTable {
			trailer, err = f.readTable(s)
		} else {
			trailer, err = f.readXrefStream(offset)
		}
		if err != nil {
			return err
		}
		if f.trailer == nil {
			f.trailer, f.streamed = trailer, !isTable
		}
		if f.size = max(f.size, natural(trailer["Size"])); f.size > maxObjects {
			return errTooComplex
		}
		if trailer["Prev"] == nil {
			return nil
		}
		offset = natural(trailer["Prev"])
	}
}

// note keeps the first entry for a number, which is the newest.
func (f *file) note(number int, e entry) error {
	if f.left.tokens--; f.left.tokens < 0 || number >= maxObjects {
		return errTooComplex
	}
	// Such an object would come to lie in the update, or in what is added later.
	if e.offset >= len(f.data) {
		return damaged("object %d is past the end", number)
	}
	if _, known := f.entries[number]; !known {
		f.entries[number], f.size = e, max(f.size, number+1)
	}
	return nil
}

func (f *file) readTable(s *scanner) (dictionary, error) {
	var free []int
	for !s.accept("trailer") {
		first, count := s.natural(), s.natural()
		if first < 0 || count < 0 {
			return nil, damaged("a cross-reference table is malformed")
		}
		for i := range count {
			e := entry{offset: s.natural(), generation: s.natural()}
			switch use := string(s.token()); {
			case e.offset < 0, e.generation < 0, use != "n" && use != "f":
				return nil, damaged("a cross-reference table is malformed")
			case use == "f", e.offset == 0:
				free = append(free, first+i)
			default:
				if err := f.note(first+i, e); err != nil {
					return nil, err
				}
			}
		}
	}
	o, err := s.object(0)
	trailer, ok := o.(dictionary)
	if err != nil || !ok {
		return nil, damaged("a trailer is malformed")
	}
	// A hybrid file marks as free the objects that only its stream knows (section 7.5.8.4).
	if offset := natural(trailer["XRefStm"]); offset >= 0 {
		if _, err := f.readXrefStream(offset); err != nil {
			return nil, err
		}
	}
	for _, number := range free {
		if err := f.note(number, entry{}); err != nil {
			return nil, err
		}
	}
	return trailer, nil
}

func (f *file) readXrefStream(offset int) (dictionary, error) {
	_, o, s, err := f.indirect(offset)
	if err != nil {
		return nil, err
	}
	malformed := damaged("a cross-reference stream is malformed")
	d, _ := o.(dictionary)
	widths, index := naturals(d["W"]), naturals(d["Index"])
	if d["Index"] == nil {
		index = naturals(array{integer(0), d["Size"]})
	}
	if d["Type"] != name("XRef") || len(widths) != 3 || slices.Max(widths) > 8 || widths[1] == 0 || index == nil || len(index)%2 != 0 {
		return nil, malformed
	}
	rows, err := f.stream(d, s)
	if err != nil {
		return nil, err
	}
	for run := range slices.Chunk(index, 2) {
		for i := range run[1] {
			if len(rows) < widths[0]+widths[1]+widths[2] {
				return nil, malformed
			}
			var e entry
			e, rows = streamEntry(rows, widths)
			if err := f.note(run[0]+i, e); err != nil {
				return nil, err
			}
		}
	}
	return d, nil
}

func streamEntry(rows []byte, widths []int) (e entry, rest []byte) {
	var fields [3]int
	for i, width := range widths {
		for _, c := range rows[:width] {
			fields[i] = int(min(int64(fields[i])<<8|int64(c), 1<<31-1))
		}
		rows = rows[width:]
	}
	switch {
	case fields[0] == 1, widths[0] == 0:
		e = entry{offset: fields[1], generation: fields[2]}
	case fields[0] == 2:
		e = entry{pack: fields[1]}
	}
	return e, rows
}

// naturals returns nil unless o is an array of them.
func naturals(o object) []int {
	items, _ := o.(array)
	var numbers []int
	for _, item := range items {
		if numbers = append(numbers, natural(item)); natural(item) < 0 {
			return nil
		}
	}
	return numbers
}
