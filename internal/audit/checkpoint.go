package audit

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Checkpoint is a signed statement of one record's hash, and so of every record
// up to that one. It lies beside the chain, as a token signs too slowly to do so
// within a transaction.
type Checkpoint struct {
	Seq       int64  `json:"checkpoint"`
	Hash      Hash   `json:"hash"`
	Signed    string `json:"signed"` // a time, kept as the text that was signed
	Key       []byte `json:"key"`    // a SubjectPublicKeyInfo
	Signature []byte `json:"signature"`
}

// Sign makes a checkpoint of head.
func Sign(key crypto.Signer, head Head, now time.Time) (Checkpoint, error) {
	return sign(aCheckpoint, key, head, now)
}

// statement is signed too, so that no signature serves as one of another kind.
type statement string

const (
	aCheckpoint statement = "checkpoint"
	aPruning    statement = "pruning"
)

func sign(what statement, key crypto.Signer, head Head, now time.Time) (c Checkpoint, err error) {
	c = Checkpoint{Seq: head.Seq, Hash: head.Hash, Signed: now.UTC().Format(TimeLayout)}
	if c.Key, err = x509.MarshalPKIXPublicKey(key.Public()); err != nil {
		return c, err
	}
	input, hash := c.message(what), crypto.Hash(0)
	if _, pure := key.Public().(ed25519.PublicKey); !pure {
		digest := sha256.Sum256(input)
		input, hash = digest[:], crypto.SHA256
	}
	if c.Signature, err = key.Sign(rand.Reader, input, hash); err != nil {
		return c, err
	}
	// A stored checkpoint that a faulty token had spoiled would look like tampering for ever.
	return c, c.check(what)
}

func (c Checkpoint) message(what statement) []byte {
	return fmt.Appendf(nil, "rolegate audit %s 1\n%d\n%s\n%s\n", what, c.Seq, c.Hash, c.Signed)
}

// Check verifies the signature with the key that c itself names. Whether that key
// deserves trust is the caller's question.
func (c Checkpoint) Check() error { return c.check(aCheckpoint) }

func (c Checkpoint) check(what statement) error {
	key, err := x509.ParsePKIXPublicKey(c.Key)
	if err != nil {
		return errors.New("its key cannot be read")
	}
	if _, err := time.Parse(TimeLayout, c.Signed); err != nil {
		return errors.New("its time cannot be read")
	}
	valid, digest := false, sha256.Sum256(c.message(what))
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		valid = ecdsa.VerifyASN1(key, digest[:], c.Signature)
	case *rsa.PublicKey:
		valid = rsa.VerifyPKCS1v15(key, crypto.SHA256, digest[:], c.Signature) == nil
	case ed25519.PublicKey:
		valid = ed25519.Verify(key, c.message(what), c.Signature)
	}
	if !valid {
		return errors.New("its signature is not valid")
	}
	return nil
}

// Line returns c as it is stored and exported, without a line feed.
func (c Checkpoint) Line() []byte {
	line, _ := json.Marshal(c) // no member can fail
	return line
}

// ParseCheckpoint reads a JSON object that has a checkpoint's members, and checks its signature.
func ParseCheckpoint(line []byte) (c Checkpoint, err error) {
	if json.Unmarshal(line, &c) != nil || c.Seq < 1 {
		return c, errors.New("it cannot be read")
	}
	return c, c.Check()
}
