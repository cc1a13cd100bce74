package token

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ThalesGroup/crypto11"
	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Open logs in to the one token that uri matches in the module at path, and
// returns the one private key that it matches there.
func Open(path string, uri pkcs11uri.URI, pin string) (*Signer, error) {
	return OpenAsking(path, uri, pin, nil)
}

// OpenAsking is Open for a command that has a person to ask if pin is empty.
func OpenAsking(path string, uri pkcs11uri.URI, pin string, ask Ask) (*Signer, error) {
	process.Lock()
	defer process.Unlock()
	m, err := load(path)
	if err != nil {
		return nil, err
	}
	t, err := m.choose(uri)
	m.release()
	if err != nil {
		return nil, err
	}
	signer, err := connect(m.path, t, uri, pin, ask)
	if err != nil {
		return nil, fmt.Errorf("token %q: %w", t.Label, err)
	}
	return signer, nil
}

func connect(path string, t *Token, uri pkcs11uri.URI, pin string, ask Ask) (*Signer, error) {
	if t.maxSessions == 1 { // crypto11 would panic
		return nil, errors.New("allows only one session, and signing needs two")
	}
	slot := int(t.slot)
	// crypto11 would send the PIN without a look at the flags. Its long-lived
	// session keeps our own login alive.
	pool, err := crypto11.Configure(&crypto11.Config{Path: path, SlotNumber: &slot, LoginNotSupported: true, MaxSessions: maxSessions})
	if err != nil {
		return nil, err
	}
	signer := &Signer{pool: pool, label: t.Label}
	if err := signer.attach(path, t, uri, pin, ask); err != nil {
		_ = pool.Close()
		return nil, err
	}
	return signer, nil
}

// attach logs in and finds the key and the token's certificates.
func (k *Signer) attach(path string, chosen *Token, uri pkcs11uri.URI, pin string, ask Ask) error {
	m, err := load(path)
	if err != nil {
		return err
	}
	defer m.release()
	// The module may have restarted since the choice, and slot numbers need not survive that.
	t, err := m.token(chosen.slot)
	if err != nil {
		return err
	}
	if !chosen.attributes().Matches(t.attributes()) {
		return errors.New("was swapped for another while it was being opened; try again")
	}
	s, err := m.open(t)
	if err != nil {
		return err
	}
	defer s.close()
	if err := s.loginAsking(t, pin, ask); err != nil {
		return err
	}
	key, err := s.chooseKey(uri)
	if err != nil {
		return err
	}
	if err := s.checkUsable(key); err != nil {
		return err
	}
	if k.key, err = keyPair(k.pool, key); err != nil {
		return err
	}
	k.Certificates, err = s.certificates()
	return err
}

func (s session) chooseKey(uri pkcs11uri.URI) (object, error) {
	keys, err := s.objects(pkcs11.CKO_PRIVATE_KEY)
	if err != nil {
		return object{}, err
	}
	var chosen object
	var present, matching []string
	for _, key := range keys {
		present = append(present, key.attributes().String())
		if uri.Matches(key.attributes()) {
			chosen, matching = key, append(matching, key.attributes().String())
		}
	}
	switch {
	case len(matching) == 1:
		return chosen, nil
	case len(matching) > 1:
		return object{}, candidates("the URI matches several keys; add id or object to choose one of", matching)
	case len(present) == 0:
		return object{}, errors.New("shows no private key; put one on it, or choose another token")
	}
	return object{}, candidates("the URI matches no key; choose one of", present)
}

// checkUsable finds out now what would otherwise fail at every signature.
func (s session) checkUsable(key object) error {
	signs, err := s.attribute(key.handle, pkcs11.CKA_SIGN)
	if err != nil {
		return err
	}
	if bytes.Equal(signs, []byte{0}) {
		return errors.New("the key is not allowed to sign; choose an authentication key")
	}
	// Older modules answer this question with assorted errors.
	if always, _ := s.attribute(key.handle, pkcs11.CKA_ALWAYS_AUTHENTICATE); bytes.Equal(always, []byte{1}) {
		return errors.New("the key wants the PIN for every signature, which is not supported; choose an authentication key")
	}
	return nil
}

func keyPair(pool *crypto11.Context, key object) (crypto11.Signer, error) {
	// FindKeyPair would read an empty id or label as "any".
	template := crypto11.NewAttributeSet()
	template.AddIfNotPresent([]*pkcs11.Attribute{
		pkcs11.NewAttribute(pkcs11.CKA_ID, key.id), pkcs11.NewAttribute(pkcs11.CKA_LABEL, key.label),
	})
	pairs, err := pool.FindKeyPairsWithAttributes(template)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w; use an RSA key, or an ECDSA key on a NIST curve, that has an id", err)
	case len(pairs) == 0:
		return nil, errors.New("the key has no public half; store its certificate or public key under the same id")
	}
	return pairs[0], nil
}
