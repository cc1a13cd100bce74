package frames

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func frame(opcode byte, length int, masked bool) []byte {
	header := []byte{0x80 | opcode, byte(length)}
	if length > 0xffff {
		header = binary.BigEndian.AppendUint64([]byte{header[0], 127}, uint64(length))
	} else if length > 125 {
		header = binary.BigEndian.AppendUint16([]byte{header[0], 126}, uint16(length))
	}
	if masked {
		header[1] |= 0x80
		length += 4
	}
	// A scanner that lost its place would take these for the other kind of frame.
	return append(header, bytes.Repeat([]byte{0x81 + ^opcode&0x08}, length)...)
}

func TestOnlyMessagesCountHoweverTheBytesAreSplit(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		var stream []byte
		var isData []bool
		for _, opcode := range rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 2, 9, 10}), 1, 6).Draw(t, "opcodes") {
			next := frame(opcode, rapid.SampledFrom([]int{0, 1, 125, 126, 0xffff, 0x10000}).Draw(t, "length"), rapid.Bool().Draw(t, "masked"))
			stream, isData = append(stream, next...), append(isData, slices.Repeat([]bool{opcode < 8}, len(next))...)
		}
		var s Scanner
		for len(stream) > 0 {
			n := min(rapid.SampledFrom([]int{1, 3, 100, 30000}).Draw(t, "chunk"), len(stream))
			if got := s.HasData(stream[:n]); got != slices.Contains(isData[:n], true) {
				t.Fatalf("got %v with %d bytes left", got, len(stream))
			}
			stream, isData = stream[n:], isData[n:]
		}
	})
}
