// Package frames follows one direction of a WebSocket (RFC 6455, section 5.2),
// only to tell messages from pings and pongs.
package frames

import "encoding/binary"

// Scanner starts at the first byte after the handshake.
type Scanner struct {
	header  []byte
	left    uint64 // of the payload
	control bool
}

// HasData takes the next bytes, and reports whether any belongs to a message.
func (s *Scanner) HasData(p []byte) (data bool) {
	for len(p) > 0 {
		if s.left > 0 {
			n := min(s.left, uint64(len(p)))
			s.left, p = s.left-n, p[n:]
		} else {
			s.header, p = append(s.header, p[0]), p[1:]
			s.control = s.header[0]&0x08 != 0
			if length, whole := payloadLength(s.header); whole {
				s.left, s.header = length, s.header[:0]
			}
		}
		data = data || !s.control
	}
	return data
}

func payloadLength(header []byte) (length uint64, whole bool) {
	if len(header) < 2 {
		return 0, false
	}
	rest, mask := header[2:], 4*int(header[1]>>7)
	switch short := header[1] & 0x7f; {
	case short < 126:
		return uint64(short), len(rest) == mask
	case short == 126 && len(rest) == 2+mask:
		return uint64(binary.BigEndian.Uint16(rest)), true
	case short == 127 && len(rest) == 8+mask:
		return binary.BigEndian.Uint64(rest), true
	}
	return 0, false
}
