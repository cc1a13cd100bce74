package pdf

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Signed is a PDF with one signature that covers all of it.
type Signed struct {
	Slot
	Signature []byte // CMS, not yet checked
	Time      time.Time
}

// ReadSigned finds the signature.
func ReadSigned(data []byte) (*Signed, error) {
	f, err := open(data)
	if err != nil {
		return nil, err
	}
	o, err := f.outline()
	if err = f.explain(err); err != nil {
		return nil, err
	}
	if len(o.signatures) != 1 {
		return nil, fmt.Errorf("the PDF has %d signatures, and must have one", len(o.signatures))
	}
	d := o.signatures[0]
	if d["SubFilter"] != subFilter {
		return nil, errors.New("the PDF's signature is not PAdES")
	}
	contents, _ := d["Contents"].(gap)
	s := &Signed{Slot: Slot{data, contents.start, contents.start + len(contents.literal)}}
	// What is left out must be this very string, and not one in an object stream.
	if contents.literal == "" || s.end > len(data) || string(data[s.start:s.end]) != string(contents.literal) ||
		!slices.Equal(naturals(d["ByteRange"]), []int{0, s.start, s.end, len(data) - s.end}) {
		return nil, errors.New("the signature does not cover the whole PDF: something was added or removed after signing")
	}
	padded, err := hex.AppendDecode(nil, data[s.start+1:s.end-1])
	var der asn1.RawValue
	if padding, derErr := asn1.Unmarshal(padded, &der); err != nil || derErr != nil || len(bytes.Trim(padding, "\x00")) > 0 {
		return nil, errors.New("the PDF's signature is damaged")
	}
	s.Signature = der.FullBytes
	// Other writers give the zone as +01'00'.
	claimed, _ := d["M"].(literal)
	if s.Time, err = time.Parse("(D:20060102150405Z0700)", strings.ReplaceAll(string(claimed), "'", "")); err != nil {
		return nil, errors.New("the PDF's signature has no time")
	}
	return s, nil
}

// Extends reports whether s is original with a signature and no other change.
func (s *Signed) Extends(original []byte) bool {
	again, err := Prepare(original, s.Time, s.Room())
	return err == nil && slices.EqualFunc(again.Covered(), s.Covered(), bytes.Equal)
}
