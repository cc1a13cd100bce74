package crl

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"
	"math/big"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
	"github.com/rolegate/rolegate/certs/internal/extension"
)

// entries holds the serial numbers of a list in two blocks of memory, which the
// garbage collector need not look into.
type entries struct {
	records []byte // each a reason, the length of a serial, and the serial
	seed    maphash.Seed
	// Sorted. The high half is a hash of the serial, the low half its record's
	// offset: sorting numbers is much faster than comparing serials.
	slots   []uint64
	issuers []issuerFrom
}

// issuerFrom names the issuer of the records from an offset on.
type issuerFrom struct {
	offset uint32
	names  []altname.Name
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
	reason  Reason
	issuer  []altname.Name // of this entry and those that follow
	unknown bool           // there is a critical one that is not understood
}

func (l *List) index(revoked cryptobyte.String) error {
	if uint64(len(revoked)) > math.MaxUint32 {
		return errMalformed
	}
	count, size := 0, 0
	for rest := revoked; ; count++ {
		serial, _, ok := readSerial(&rest)
		if !ok {
			break
		}
		size += 2 + len(serial)
	}
	es := &l.entries
	*es = entries{
		records: make([]byte, 0, size), seed: maphash.MakeSeed(), slots: make([]uint64, 0, count),
		issuers: []issuerFrom{{0, []altname.Name{altname.FromDN(l.Issuer)}}},
	}
	for n := 1; !revoked.Empty(); n++ {
		serial, fields, ok := readSerial(&revoked)
		var e entry
		if !ok || !skipTime(&fields) || !e.read(fields) {
			return fmt.Errorf("its entry %d is malformed", n)
		}
		if e.issuer != nil && !slices.Equal(e.issuer, es.issuers[len(es.issuers)-1].names) {
			es.issuers = append(es.issuers, issuerFrom{uint32(len(es.records)), e.issuer})
			if !l.scope.indirect {
				l.incomplete = "names other issuers, though it is not an indirect CRL"
			}
		}
		if e.unknown {
			l.incomplete = "has an entry with an unknown critical extension"
		}
		// Only a delta may release a certificate. On a complete list the entry
		// is in doubt, and counts.
		if e.reason == Released && !l.IsDelta() {
			e.reason = 0
		}
		es.slots = append(es.slots, es.hash(serial)|uint64(len(es.records)))
		es.records = append(binary.AppendUvarint(append(es.records, byte(e.reason)), uint64(len(serial))), serial...)
	}
	slices.Sort(es.slots)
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
	var extensions cryptobyte.String
	if !der.ReadOptionalASN1(&extensions, nil, asn1.SEQUENCE) || !der.Empty() {
		return false
	}
	for !extensions.Empty() {
		var x extension.Extension
		if !x.Read(&extensions) {
			return false
		}
		switch string(x.ID) {
		case reasonCode:
			if len(x.Value) == 3 && string(x.Value[:2]) == "\x0a\x01" {
				e.reason = Reason(x.Value[2])
			}
		case certificateIssuer:
			if e.issuer, _ = altname.ParseSequence(x.Value); e.issuer == nil {
				return false
			}
		case holdInstruction, invalidityDate:
		default:
			e.unknown = e.unknown || x.Critical
		}
	}
	return true
}

func (es *entries) hash(serial []byte) uint64 {
	return maphash.Bytes(es.seed, serial) &^ math.MaxUint32
}

func (es *entries) issuedBy(offset uint32, issuer dn.Key) bool {
	next, _ := slices.BinarySearchFunc(es.issuers, offset, func(i issuerFrom, offset uint32) int {
		if i.offset > offset {
			return 1
		}
		return -1
	})
	return slices.Contains(es.issuers[next-1].names, altname.FromDN(issuer))
}

// Find returns why a certificate is on the list. Of several entries, the gravest counts.
func (l *List) Find(issuer dn.Key, number *big.Int) (reason Reason, listed bool) {
	var b cryptobyte.Builder
	b.AddASN1(asn1.SEQUENCE, func(b *cryptobyte.Builder) { b.AddASN1BigInt(number) })
	encoded := cryptobyte.String(b.BytesOrPanic())
	serial, _, _ := readSerial(&encoded)

	es := &l.entries
	hash := es.hash(serial)
	first, _ := slices.BinarySearch(es.slots, hash)
	for _, slot := range es.slots[first:] {
		if slot&^math.MaxUint32 != hash {
			break
		}
		record := es.records[uint32(slot):]
		size, skip := binary.Uvarint(record[1:])
		if !bytes.Equal(record[1+skip:][:size], serial) || !es.issuedBy(uint32(slot), issuer) {
			continue
		}
		if found := Reason(record[0]); !listed || reason == Released || reason == Hold && found != Released {
			reason, listed = found, true
		}
	}
	return reason, listed
}
