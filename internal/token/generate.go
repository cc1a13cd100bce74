package token

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"encoding/asn1"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/source"
)

// KeyType is an algorithm and its size, as people write it.
type KeyType string

// P256 is the type that every browser and most cards can use.
const P256 KeyType = "p256"

var keyTypes = map[KeyType]struct {
	curve asn1.ObjectIdentifier
	bits  int
}{
	P256:      {curve: asn1.ObjectIdentifier{1, 2, 840, 10045, 3, 1, 7}},
	"p384":    {curve: asn1.ObjectIdentifier{1, 3, 132, 0, 34}},
	"rsa2048": {bits: 2048},
	"rsa3072": {bits: 3072},
	"rsa4096": {bits: 4096},
}

// ParseKeyType reads p256, p384, rsa2048, rsa3072 or rsa4096, also as in "P-256" and "RSA:2048".
func ParseKeyType(text string) (KeyType, error) {
	kind := KeyType(strings.NewReplacer("-", "", ":", "", " ", "").Replace(strings.ToLower(text)))
	if _, ok := keyTypes[kind]; ok {
		return kind, nil
	}
	var known []string
	for k := range keyTypes {
		known = append(known, string(k))
	}
	return "", fmt.Errorf("unknown key type %q; %s", text, source.Suggest(text, known))
}

// TypeOf returns a key's type, or nothing if no such key can be made.
func TypeOf(key crypto.PublicKey) KeyType {
	var name string
	switch key := key.(type) {
	case *rsa.PublicKey:
		name = fmt.Sprint("rsa", key.N.BitLen())
	case *ecdsa.PublicKey:
		name = key.Params().Name
	}
	kind, _ := ParseKeyType(name) // empty on an error
	return kind
}

// ErrOccupied means that a new key would share its id or label with what is on the token.
var ErrOccupied = errors.New("nothing is overwritten")

// NewKey is a key that an Editor has just made.
type NewKey struct {
	crypto.Signer

	editor  *Editor
	handles []pkcs11.ObjectHandle
}

// Generate has the token make a signing key that can never be read from it.
func (e *Editor) Generate(kind KeyType, id, label string) (*NewKey, error) {
	shape, ok := keyTypes[kind]
	if !ok {
		return nil, fmt.Errorf("unknown key type %q", kind)
	}
	public := map[uint]any{pkcs11.CKA_PRIVATE: false, pkcs11.CKA_VERIFY: true, pkcs11.CKA_ENCRYPT: false, pkcs11.CKA_WRAP: false}
	private := map[uint]any{
		pkcs11.CKA_PRIVATE: true, pkcs11.CKA_SENSITIVE: true, pkcs11.CKA_EXTRACTABLE: false,
		pkcs11.CKA_SIGN: true, pkcs11.CKA_DECRYPT: false, pkcs11.CKA_UNWRAP: false,
	}
	mechanism := pkcs11.NewMechanism(pkcs11.CKM_RSA_PKCS_KEY_PAIR_GEN, nil)
	if shape.curve == nil {
		maps.Copy(public, map[uint]any{pkcs11.CKA_MODULUS_BITS: shape.bits, pkcs11.CKA_PUBLIC_EXPONENT: []byte{1, 0, 1}})
	} else {
		curve, err := asn1.Marshal(shape.curve)
		if err != nil {
			return nil, err
		}
		mechanism, public[pkcs11.CKA_EC_PARAMS] = pkcs11.NewMechanism(pkcs11.CKM_EC_KEY_PAIR_GEN, nil), curve
	}
	key := &NewKey{editor: e}
	err := e.do(func(s session) error {
		if err := s.checkVacant(id, label); err != nil {
			return err
		}
		publicHalf, privateHalf, err := s.ctx.GenerateKeyPair(s.handle, []*pkcs11.Mechanism{mechanism}, template(id, label, public), template(id, label, private))
		if err != nil {
			return fmt.Errorf("making a %s key: %w; check that the card has room, and supports this type", kind, err)
		}
		key.handles = []pkcs11.ObjectHandle{privateHalf, publicHalf}
		made := object{privateHalf, id, label}
		if err := errors.Join(s.checkSealed(made), s.checkUsable(made)); err != nil {
			return err
		}
		key.Signer, err = e.signer(made)
		return err
	})
	if err != nil && key.handles != nil {
		err = errors.Join(err, key.Destroy())
	}
	return key, err
}

// Destroy deletes both halves of the key.
func (k *NewKey) Destroy() error {
	err := k.editor.do(func(s session) (err error) {
		for _, handle := range k.handles {
			err = errors.Join(err, s.ctx.DestroyObject(s.handle, handle))
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("the new key is still there, so delete it with pkcs11-tool --delete-object: %w", err)
	}
	return nil
}

func (s session) checkVacant(id, label string) error {
	for _, class := range []uint{pkcs11.CKO_PRIVATE_KEY, pkcs11.CKO_PUBLIC_KEY, pkcs11.CKO_CERTIFICATE} {
		objects, err := s.objects(class)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(objects, func(o object) bool { return o.id == id || o.label == label }); i >= 0 {
			return fmt.Errorf("already holds %s, and %w", objects[i].attributes(), ErrOccupied)
		}
	}
	return nil
}

// checkSealed does not trust a driver to refuse a template that it cannot honour.
func (s session) checkSealed(key object) error {
	for kind, want := range map[uint]byte{pkcs11.CKA_SENSITIVE: 1, pkcs11.CKA_EXTRACTABLE: 0} {
		got, err := s.attribute(key.handle, kind)
		if err != nil {
			return err
		}
		if !bytes.Equal(got, []byte{want}) {
			return errors.New("made a key that could be read from it; use another token")
		}
	}
	return nil
}

// template describes an object that stays on the token.
func template(id, label string, values map[uint]any) []*pkcs11.Attribute {
	attributes := []*pkcs11.Attribute{
		pkcs11.NewAttribute(pkcs11.CKA_TOKEN, true), pkcs11.NewAttribute(pkcs11.CKA_ID, id), pkcs11.NewAttribute(pkcs11.CKA_LABEL, label),
	}
	for _, kind := range slices.Sorted(maps.Keys(values)) {
		attributes = append(attributes, pkcs11.NewAttribute(kind, values[kind]))
	}
	return attributes
}
