package crl

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"math"
	"math/big"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
)

// entries finds serial numbers in the DER of revokedCertificates.
type entries struct {
	der  []byte
	seed maphash.Seed
	// Sorted. The high half is a hash of the serial, the low half its entry's
	// offset: sorting numbers is much faster than comparing serials.
	slots []uint64
}

// The contents of the OIDs of entry extensions (RFC 5280, section 5.3).
const (
	reasonCode        = "\x55\x1d\x15"
	holdInstruction   = "\x55\x1d\x17"
	invalidityDate    = "\x55\x1d\x18"
	certificateIssuer = "\x55\x1d\x1d"
)

// entry is what the extensions of one entry say.
type entry struct {
	released bool           // removeFromCRL
	issuer   []altname.Name // of this entry and those that follow
	unknown  bool           // there is a critical one that is not understood
}

func (l *List) index(revoked cryptobyte.String) error {
	if uint64(len(revoked)) > math.MaxUint32 {
		return errMalformed
	}
	count := 0
	for rest := revoked; rest.SkipASN1(asn1.SEQUENCE); {
		count++
	}
	l.entries = entries{der: revoked, seed: maphash.MakeSeed(), slots: make([]uint64, 0, count)}
	ours := true
	for n, rest := 1, revoked; !rest.Empty(); n++ {
		offset := len(revoked) - len(rest)
		serial, fields, ok := readSerial(&rest)
		var e entry
		if !ok || !skipTime(&fields) || !e.read(fields) {
			return fmt.Errorf("its entry %d is malformed", n)
		}
		if e.issuer != nil {
			ours = slices.Contains(e.issuer, altname.FromDN(l.Issuer))
			l.Incomplete = indirect
		}
		if e.unknown {
			l.Incomplete = "has an entry with an unknown critical extension"
		}
		// Only a delta may release a certificate. On a complete list the entry
		// is in doubt, and counts.
		if ours && (!e.released || !l.delta) {
			l.entries.slots = append(l.entries.slots, l.entries.hash(serial)|uint64(offset))
		}
	}
	slices.Sort(l.entries.slots)
	return nil
}

// readSerial takes one entry from der. The serial is in its shortest form, so
// that a CA's needless padding cannot hide it.
func readSerial(der *cryptobyte.String) (serial, fields cryptobyte.String, ok bool) {
	if !der.ReadASN1(&fields, asn1.SEQUENCE) || !fields.ReadASN1(&serial, asn1.INTEGER) || serial.Empty() {
		return nil, nil, false
	}
	for len(serial) > 1 && (serial[0] == 0 && serial[1] < 0x80 || serial[0] == 0xff && serial[1] >= 0x80) {
		serial = serial[1:]
	}
	return serial, fields, true
}

func (e *entry) read(der cryptobyte.String) bool {
	const removeFromCRL = "\x0a\x01\x08"
	var extensions cryptobyte.String
	if !der.ReadOptionalASN1(&extensions, nil, asn1.SEQUENCE) || !der.Empty() {
		return false
	}
	for !extensions.Empty() {
		var extension, id, value cryptobyte.String
		critical := false
		if !extensions.ReadASN1(&extension, asn1.SEQUENCE) || !extension.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) ||
			extension.PeekASN1Tag(asn1.BOOLEAN) && !extension.ReadASN1Boolean(&critical) ||
			!extension.ReadASN1(&value, asn1.OCTET_STRING) || !extension.Empty() {
			return false
		}
		switch string(id) {
		case reasonCode:
			e.released = string(value) == removeFromCRL
		case certificateIssuer:
			if e.issuer, _ = altname.ParseSequence(value); e.issuer == nil {
				return false
			}
		case holdInstruction, invalidityDate:
		default:
			e.unknown = e.unknown || critical
		}
	}
	return true
}

func (e *entries) hash(serial []byte) uint64 { return maphash.Bytes(e.seed, serial) &^ math.MaxUint32 }

// Lists reports whether the certificate that the list's own issuer gave this
// serial number is revoked or on hold.
func (l *List) Lists(number *big.Int) bool {
	var b cryptobyte.Builder
	b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) { b.AddASN1BigInt(number) })
	encoded := cryptobyte.String(b.BytesOrPanic())
	serial, _, _ := readSerial(&encoded)

	hash := l.entries.hash(serial)
	first, _ := slices.BinarySearch(l.entries.slots, hash)
	for _, slot := range l.entries.slots[first:] {
		if slot&^math.MaxUint32 != hash {
			break
		}
		der := cryptobyte.String(l.entries.der[uint32(slot):])
		if listed, _, _ := readSerial(&der); bytes.Equal(listed, serial) {
			return true
		}
	}
	return false
}
