package webeid

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"sync"
	"time"
)

const (
	// lifetime is the one that the specification recommends.
	lifetime = 5 * time.Minute
	// window is how many nonces can be open. To push out one that somebody is
	// about to answer, a stranger must fetch 110,000 a second for its whole life.
	window = 1 << 25

	// A nonce is a serial number, a time, random bytes and their MAC. That makes
	// 108 characters; the Web eID application takes 44 to 128.
	randomSize = 32
	bodySize   = 8 + 8 + randomSize
)

// Challenge is what a gateway asks a card to sign. A client signs the origin that
// it has connected to itself; this one only explains a mismatch.
type Challenge struct {
	Origin string `json:"origin"`
	Nonce  string `json:"nonce"`
}

// Nonces issues challenges. Each carries its own age and browser under a MAC, so
// that only one bit is kept: whether it is still open. Memory is thus fixed, and
// no stranger's challenge takes another's place. A restart voids them all.
type Nonces struct {
	key    [32]byte
	ledger Ledger // if set, it says which are open

	mu     sync.Mutex
	issued uint64
	open   []byte // a ring of bits, by serial number
	size   uint64 // of the ring, which grows as it is first used
}

// NewNonces returns a Nonces that is safe for concurrent use.
func NewNonces() *Nonces {
	n := &Nonces{size: window}
	rand.Read(n.key[:])
	return n
}

// Issue returns a nonce for the browser that holds a secret.
func (n *Nonces) Issue(browser string, now time.Time) string {
	n.mu.Lock()
	serial := n.issued
	n.issued++
	index, bit := n.place(serial)
	if index == len(n.open) {
		n.open = append(n.open, 0)
	}
	n.open[index] |= bit
	n.mu.Unlock()

	body := make([]byte, bodySize)
	binary.BigEndian.PutUint64(body, serial)
	binary.BigEndian.PutUint64(body[8:], uint64(now.UnixMicro()))
	rand.Read(body[16:])
	return n.seal(body, browser)
}

// Spend closes a nonce, and returns when it was issued: no card has signed it earlier.
func (n *Nonces) Spend(nonce, browser string, now time.Time) (time.Time, error) {
	raw, err := base64.StdEncoding.DecodeString(nonce)
	// Comparing the text also refuses other spellings of the same bytes.
	if err != nil || len(raw) < bodySize || !hmac.Equal([]byte(nonce), []byte(n.seal(raw[:bodySize], browser))) {
		return time.Time{}, ErrNonce
	}
	serial, issued := binary.BigEndian.Uint64(raw), time.UnixMicro(int64(binary.BigEndian.Uint64(raw[8:])))
	if now.Sub(issued) >= lifetime {
		return time.Time{}, ErrNonce
	} else if n.ledger != nil {
		return issued, nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	index, bit := n.place(serial)
	if n.issued-serial > n.size || n.open[index]&bit == 0 {
		return time.Time{}, ErrNonce
	}
	n.open[index] &^= bit
	return issued, nil
}

func (n *Nonces) place(serial uint64) (index int, bit byte) {
	return int(serial % n.size / 8), 1 << (serial % 8)
}

func (n *Nonces) seal(body []byte, browser string) string {
	mac := hmac.New(sha256.New, n.key[:])
	mac.Write(body)
	mac.Write([]byte(browser))
	return base64.StdEncoding.EncodeToString(mac.Sum(body[:bodySize:bodySize]))
}
