package token

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ThalesGroup/crypto11"
	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Open logs in to the one token that the address matches, and returns the one
// private key that it matches there. The caller closes the result.
func Open(at Address) (*Signer, error) { return OpenChosen(at, nil, nil) }

// OpenAsking is Open for a command that has a person to ask if pin is empty.
func OpenAsking(path string, uri pkcs11uri.URI, pin string, ask Ask) (*Signer, error) {
	return OpenChosen(Address{URI: uri, Module: path, PIN: pin}, ask, nil)
}

// OpenChosen opens the key that choose picks from all that the token holds. Both functions may be nil.
func OpenChosen(at Address, ask Ask, choose func([]Pair) (Pair, error)) (*Signer, error) {
	process.Lock()
	defer process.Unlock()
	path, err := resolve(at.Module)
	if err != nil {
		return nil, err
	}
	k := &Signer{at: at, driver: driverAt(path), patience: defaultPatience}
	if ask != nil {
		k.patience = personPatience
	}
	k.driver.sweep()
	m, err := load(at.Module)
	if err != nil {
		return nil, err
	}
	k.token, err = m.choose(at.URI)
	if m.release(); err != nil {
		return nil, err
	}
	var shown []Pair
	l, err := k.connect(k.token, func(s session, t *Token) (_ object, err error) {
		// Under another key's login, what needs a PIN to be seen looks public too.
		if in, err := s.loggedIn(); err == nil && !in {
			shown, _ = s.publicHalves() // some tokens show nothing before a login
		}
		if err := s.loginAsking(t, at.PIN, ask); err != nil {
			return object{}, err
		}
		if k.Certificates, err = s.certificates(); err != nil {
			return object{}, err
		}
		k.object, err = s.pick(at.URI, choose)
		return k.object, err
	})
	if err != nil {
		return nil, fmt.Errorf("token %q: %w", k.token.Label, err)
	}
	k.public = l.key.Public()
	k.shown = slices.ContainsFunc(shown, func(p Pair) bool { return sameKey(p.Public, k.public) })
	k.link.Store(l)
	openSigners.Store(k, nil)
	return k, nil
}

func (s session) pick(uri pkcs11uri.URI, choose func([]Pair) (Pair, error)) (object, error) {
	if choose == nil {
		return s.chooseKey(uri)
	}
	pairs, err := s.pairs()
	if err != nil {
		return object{}, err
	}
	pair, err := choose(pairs)
	if err != nil {
		return object{}, err
	}
	return s.chooseKey(pair.Name())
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
