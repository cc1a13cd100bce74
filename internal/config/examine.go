package config

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

// opening opens one key, or the keys of one section, and reports what goes wrong.
type opening struct {
	top, name string // the key of gateway.yaml, and what people call it
	open      func()
}

// Examination loads a site part by part, so that one fault hides no other.
type Examination struct {
	// Config has what is loaded so far. The caller closes it.
	*Config
	Keys []Step

	r   *reader
	top section
}

// Step loads one part. Steps are run in order, and one at a time.
type Step struct {
	Name string
	Run  func() (faults, warnings source.Problems)
}

// Examine reads the file at path, and fails on a mistake in it. It loads nothing else.
func Examine(path string, now time.Time) (*Examination, error) {
	r, err := newReader(path)
	if err != nil {
		return nil, err
	}
	r.now, r.examining = now, true
	top, openings := r.read()
	if err := r.Problems.Err(); err != nil {
		return nil, err
	}
	e := &Examination{Config: r.config, r: r, top: top}
	for _, o := range openings {
		e.Keys = append(e.Keys, Step{o.name, func() (faults, warnings source.Problems) {
			r.Problems, e.Warnings = nil, nil
			o.open()
			return r.Problems, e.Warnings
		}})
	}
	return e, nil
}

// CheckPolicy loads the policy, and holds the configuration against it.
func (e *Examination) CheckPolicy(trust Trust) error {
	e.r.Problems, e.Trust = nil, trust
	if err := e.r.checkPolicy(e.top); err != nil {
		return err
	}
	return e.CheckNames(e.Policy)
}

// tryKey finds a key that opens and then cannot sign.
func (r *reader) tryKey(at *yamltree.Node, key *pki.Key) {
	if !r.examining || !key.OnToken() {
		return
	}
	digest := sha256.Sum256([]byte(rand.Text()))
	if _, err := key.Sign(rand.Reader, digest[:], crypto.SHA256); err != nil {
		r.Report(at, "a trial signature failed: "+err.Error(), "insert the token again, or choose a key that may sign")
	}
}
