package rolekeys

import (
	"crypto"
	"crypto/x509"
	"errors"
	"io/fs"
	"slices"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

// State says what a key is to its position.
type State string

// The states.
const (
	Current State = "current" // the certificate file is for it
	Pending State = "pending" // it awaits its certificate
	Former  State = "former"
)

// Held is a key that a position has, or had.
type Held struct {
	token.Pair // without a name if the key is in a file, or gone
	State      State
	Present    bool
	Chain      []*x509.Certificate // empty if there is no certificate
	File       string              // that holds the chain

	generation int
}

// survey gives each key its state and certificate, and adds a row for each
// further certificate. The states follow from the files and the labels alone, so
// a command that stops halfway leaves nothing to repair.
func (e Entry) survey(keys []Held) ([]Held, error) {
	rows, err := e.archived()
	if err != nil {
		return nil, err
	}
	switch chain, err := readChain(e.Certificate); {
	case err == nil:
		rows = slices.DeleteFunc(rows, func(row Held) bool { return row.Chain[0].Equal(chain[0]) })
		rows = append(rows, Held{State: Current, Chain: chain, File: e.Certificate})
	case !errors.Is(err, fs.ErrNotExist):
		return nil, ca.BadInput("%w; restore the file, or move it away and import the certificate again", err)
	}
	current := 0
	for i, row := range rows {
		rows[i].Public = row.Chain[0].PublicKey
		if key := withKey(keys, rows[i].Public); key != nil {
			rows[i].Pair, rows[i].Present, rows[i].generation = key.Pair, true, key.generation
			if row.State == Current {
				current = key.generation
			}
		}
	}
	for _, key := range keys {
		// Another key with the current one's very label is none that was made here.
		if withKey(rows, key.Public) != nil || key.generation == current {
			continue
		}
		if key.State = Pending; key.generation < current {
			key.State = Former
		}
		rows = append(rows, key)
	}
	return rows, nil
}

// withKey returns the last row for a public key, which is the current one if any is.
func withKey(rows []Held, key crypto.PublicKey) *Held {
	return last(rows, func(row Held) bool { return sameKey(row.Public, key) })
}

func inState(rows []Held, state State) *Held {
	return last(rows, func(row Held) bool { return row.State == state })
}

func last(rows []Held, wanted func(Held) bool) *Held {
	for _, row := range slices.Backward(rows) {
		if wanted(row) {
			return &row
		}
	}
	return nil
}

// List returns a row for each of the position's certificates, and for each key
// that has none. It does not log in, and so needs no PIN.
func (e Entry) List() ([]Held, error) {
	keys, keyErr := e.shown()
	rows, err := e.survey(keys)
	return rows, errors.Join(err, keyErr)
}

func (e Entry) shown() ([]Held, error) {
	if !pkcs11uri.Is(e.Key) {
		key, err := e.openFile()
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		defer key.Close()
		return []Held{fileKey(key)}, nil
	}
	uri, err := ParseURI(e.Key)
	if err != nil {
		return nil, KeyError{err}
	}
	delete(uri, pkcs11uri.PINSource) // which whoever lists may be unable to read
	e.Key = uri.String()
	f, err := e.family()
	if err != nil {
		return nil, err
	}
	pairs, err := token.PublicKeys(f.at)
	if err != nil {
		return nil, KeyError{err}
	}
	return f.members(pairs), nil
}
