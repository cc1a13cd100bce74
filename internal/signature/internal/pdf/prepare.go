package pdf

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	subFilter  = name("ETSI.CAdES.detached")
	timeLayout = "(D:20060102150405Z)"
	// rangeRoom is as wide as the real byte range can be.
	rangeRoom = literal("[0 0000000000 0000000000 0000000000]")
)

// Slot is a PDF with a place for a signature in hexadecimal.
type Slot struct {
	Data       []byte
	start, end int // with the angle brackets
}

// Covered returns the bytes that are signed: all but the place.
func (s Slot) Covered() [][]byte { return [][]byte{s.Data[:s.start], s.Data[s.end:]} }

// Room returns the size of the largest signature that fits.
func (s Slot) Room() int { return (s.end - s.start - len("<>")) / 2 }

// Fill writes the signature into Data.
func (s Slot) Fill(der []byte) error {
	if len(der) > s.Room() {
		return fmt.Errorf("the signature has %d bytes, and the PDF has room for %d", len(der), s.Room())
	}
	hex.Encode(s.Data[s.start+1:], der)
	return nil
}

// Prepare returns data and an update after it, with an invisible signature field
// that has room for so many bytes. The same arguments give the same bytes.
func Prepare(data []byte, at time.Time, room int) (Slot, error) {
	f, err := open(data)
	if err != nil {
		return Slot{}, err
	}
	signatureID, fieldID := reference{number: f.size}, reference{number: f.size + 1}
	changed, err := f.addField(fieldID, signatureID)
	if err = f.explain(err); err != nil {
		return Slot{}, err
	}
	u := newUpdate(f, 2*room)
	for _, id := range slices.SortedFunc(maps.Keys(changed), byNumber) {
		u.add(id, changed[id])
	}
	from := u.Len()
	if from-len(data) > maxStream {
		return Slot{}, errTooComplex
	}
	u.add(signatureID, dictionary{
		"Type": name("Sig"), "Filter": name("Adobe.PPKLite"), "SubFilter": subFilter, "M": literal(at.UTC().Format(timeLayout)),
		"ByteRange": rangeRoom, "Contents": literal("<" + strings.Repeat("0", 2*room) + ">"),
	})
	u.finish(fieldID.number + 1)

	s := Slot{Data: u.Bytes()}
	s.start = from + bytes.Index(s.Data[from:], []byte("<0"))
	s.end = s.start + 2*room + len("<>")
	byteRange := fmt.Sprintf("[0 %d %d %d]", s.start, s.end, len(s.Data)-s.end)
	copy(s.Data[from+bytes.Index(s.Data[from:], []byte(rangeRoom)):], fmt.Sprintf("%-*s", len(rangeRoom), byteRange))
	return s, nil
}

// addField returns the new field, and the objects that must point to it.
func (f *file) addField(id, signatureID reference) (map[reference]dictionary, error) {
	const signaturesExistAndAppendOnly, printAndLocked = 1 | 2, 4 | 128
	o, err := f.outline()
	switch {
	case err != nil:
		return nil, err
	case len(o.signatures) > 0, o.catalog["Perms"] != nil:
		return nil, errors.New("the PDF is already signed; send one without a signature")
	case o.form["XFA"] != nil:
		return nil, errors.New("the PDF is an XFA form, which viewers show differently; print it to a plain PDF")
	}
	pageID, page, err := f.firstPage(o.catalog["Pages"], 0)
	if err != nil {
		return nil, err
	}
	if page == nil || pageID == o.catalogID {
		return nil, errors.New("the PDF has no pages")
	}
	annotations, err := get[array](f, page["Annots"])
	if err != nil {
		return nil, err
	}
	form := dictionary{}
	maps.Copy(form, o.form)
	form["Fields"], form["SigFlags"] = append(o.fields, id), integer(signaturesExistAndAppendOnly)
	o.catalog["AcroForm"], page["Annots"] = form, append(annotations, id)
	if err := f.declareExtension(o.catalog); err != nil {
		return nil, err
	}
	// No field in the file can be named after the file's own hash.
	sum := sha256.Sum256(f.data)
	return map[reference]dictionary{o.catalogID: o.catalog, pageID: page, id: {
		"Type": name("Annot"), "Subtype": name("Widget"), "FT": name("Sig"), "T": literal(fmt.Sprintf("(Signature %x)", sum[:8])),
		"V": signatureID, "P": pageID, "F": integer(printAndLocked), "Rect": literal("[0 0 0 0]"),
	}}, nil
}

// declareExtension says that a PDF before 2.0 uses ETSI's kind of signature.
func (f *file) declareExtension(catalog dictionary) error {
	declared, err := get[dictionary](f, catalog["Extensions"])
	if err == nil && bytes.HasPrefix(f.data, []byte("%PDF-1")) {
		extensions := dictionary{"ESIC": dictionary{"BaseVersion": name("1.7"), "ExtensionLevel": integer(2)}}
		maps.Copy(extensions, declared)
		catalog["Extensions"] = extensions
	}
	return err
}
