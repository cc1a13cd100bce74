package workflow

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// Version is a proposal's text at one stage. The first has the number 1.
type Version struct {
	Number int       `json:"number"`
	Parts  []string  `json:"parts"` // opaque to this package
	By     Person    `json:"by"`
	With   []Person  `json:"with,omitempty"` // further authors, if it was joined from several revisions
	At     time.Time `json:"at"`
	Salt   string    `json:"salt,omitempty"`
}

// Hash is the SHA-256, in hex, of the number and then each part's length and
// bytes. Numbers take eight bytes, the highest first. The salt comes last.
func (v Version) Hash() string {
	framed := binary.BigEndian.AppendUint64(nil, uint64(v.Number))
	for _, part := range v.Parts {
		framed = append(binary.BigEndian.AppendUint64(framed, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(append(framed, v.Salt...))
	return hex.EncodeToString(sum[:])
}

// Salt keeps whoever sees a hash, but not all of the parts, from trying guesses against it. Call it before any answer.
func (r *Run) Salt(secret string) {
	r.History = slices.Clone(r.History)
	r.History[len(r.History)-1].Salt = secret
}

// writtenBy is false for the first version: whether its proposer takes part is for the World to say.
func (v Version) writtenBy(p Person) bool {
	return v.Number > 1 && (v.By == p || slices.Contains(v.With, p))
}

func (v Version) clone() Version {
	v.Parts, v.With = slices.Clone(v.Parts), slices.Clone(v.With)
	return v
}

func checkParts(parts []string) error {
	if len(parts) == 0 {
		return fmt.Errorf("%w: a proposal has at least one part", ErrBadInput)
	}
	for i, part := range parts {
		if strings.TrimSpace(part) == "" {
			return fmt.Errorf("%w: part %d is empty", ErrBadInput, i+1)
		}
		// JSON would store other bytes, and so another hash.
		if !utf8.ValidString(part) {
			return fmt.Errorf("%w: part %d is not UTF-8 text", ErrBadInput, i+1)
		}
	}
	return nil
}
