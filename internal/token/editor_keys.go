package token

import (
	"crypto"
	"fmt"
	"io"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Pairs returns the private keys that have a public half.
func (e *Editor) Pairs() (found []Pair, err error) {
	err = e.do(func(s session) error {
		found, err = s.pairs()
		return err
	})
	return found, err
}

// Destroy deletes a key for good: the private half first, so that none stays behind unseen.
func (e *Editor) Destroy(key Pair) error {
	return e.do(func(s session) error {
		for _, class := range []uint{pkcs11.CKO_PRIVATE_KEY, pkcs11.CKO_PUBLIC_KEY} {
			objects, err := s.objects(class)
			if err != nil {
				return err
			}
			for _, o := range objects {
				if o.id != key.ID || o.label != key.Label {
					continue
				}
				if err := s.ctx.DestroyObject(s.handle, o.handle); err != nil {
					return fmt.Errorf("destroying %s: %w", key.Name(), err)
				}
			}
		}
		return nil
	})
}

// Key returns the one private key with this id.
func (e *Editor) Key(id string) (signer crypto.Signer, err error) {
	err = e.do(func(s session) error {
		key, err := s.chooseKey(pkcs11uri.URI{pkcs11uri.ID: id})
		if err == nil {
			signer, err = e.signer(key)
		}
		return err
	})
	return signer, err
}

func (e *Editor) signer(key object) (crypto.Signer, error) {
	pair, err := keyPair(e.pool, key)
	return editorKey{pair, e.Token}, err
}

// editorKey lasts only as long as its editor's login.
type editorKey struct {
	crypto.Signer
	token *Token
}

func (k editorKey) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	opts, err := options(k.Public(), digest, opts)
	if err != nil {
		return nil, err
	}
	signature, err := k.Signer.Sign(random, digest, opts)
	if err != nil {
		return nil, explainSigning(k.token, opts, err)
	}
	return signature, nil
}
