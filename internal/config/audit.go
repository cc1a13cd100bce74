package config

import (
	"crypto"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rolegate/rolegate/internal/audit/pubkey"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

// auditKeyFile is in the state folder but not in the database, so that a copy of the records holds no key.
const auditKeyFile = "audit.key"

// Audit says who signs the audit log's checkpoints.
type Audit struct {
	// PublicKey is the file of the keys that gateway audit verify trusts, if any.
	PublicKey string
	Pinned    [][]byte // what it holds, once the keys are open

	key           crypto.Signer // nil for the one in the state folder
	pair          keyPair
	publicKeyNode *yamltree.Node
}

func (r *reader) readAudit(n *yamltree.Node) Audit {
	s := r.section(n, "key", "password", "public_key")
	a := Audit{publicKeyNode: s.get("public_key")}
	if a.publicKeyNode != nil {
		a.PublicKey = r.path(a.publicKeyNode, "")
	}
	if s.get("key") != nil || s.get("password") != nil {
		a.pair = r.readKeyPair(s)
	}
	return a
}

// openAudit belongs with the opening of the other keys.
func (r *reader) openAudit(a *Audit) {
	if a.PublicKey != "" {
		var err error
		if a.Pinned, err = pubkey.Read(a.PublicKey); err != nil {
			r.Report(a.publicKeyNode, err.Error(), "name a file with the audit key's public key or certificate")
			return
		}
	}
	if a.pair.key == nil {
		return
	}
	key := r.openKey(a.pair)
	if key == nil {
		return
	}
	if a.key = key; a.Pinned == nil {
		r.warn(a.pair.key, "gateway audit verify opens no private key, so it cannot know this one", "add public_key: FILE, which gateway audit key prints")
	} else if !slices.ContainsFunc(a.Pinned, pubkey.Of(key.Public())) {
		r.Report(a.publicKeyNode, "this is not the public key of the audit key", "put that key's public key or certificate in the file")
	}
}

// Signer returns the configured key, or else the one in the state folder, which it
// makes on first use. The caller has the folder's lock.
func (a Audit) Signer(state string) (crypto.Signer, error) {
	if a.key != nil {
		return a.key, nil
	}
	path := filepath.Join(state, auditKeyFile)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		// By way of a draft, so that a crash leaves no half of a key.
		draft := path + ".new"
		_ = os.Remove(draft)
		if _, err = ca.NewKeyFile(draft); err == nil {
			err = os.Rename(draft, path)
		}
		if err != nil {
			return nil, fmt.Errorf("making the audit key: %w", err)
		}
	}
	key, err := pki.Open(path, pki.Options{})
	if err != nil {
		return nil, fmt.Errorf("the audit key: %w\nrestore it, or move it away to have a new one made", err)
	}
	return key, nil
}

// LoadAudit reads only the state and the audit section from the file at
// path. It opens no key, and works while the rest of the site is broken.
func LoadAudit(path string) (state string, a Audit, err error) {
	r, err := newReader(path)
	if err != nil {
		return "", a, err
	}
	top := r.uncheckedTop()
	return r.readState(top.get("state")), r.readAudit(top.get("audit")), r.Problems.Err()
}
