package token

import (
	"crypto/x509"
	"fmt"
	"slices"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// session is a read-only session with one token.
type session struct {
	*module
	handle pkcs11.SessionHandle
}

func (m *module) open(t *Token) (session, error) {
	handle, err := m.ctx.OpenSession(t.slot, pkcs11.CKF_SERIAL_SESSION)
	if err != nil {
		return session{}, fmt.Errorf("opening a session: %w", err)
	}
	return session{m, handle}, nil
}

func (s session) close() { _ = s.ctx.CloseSession(s.handle) }

func (s session) loggedIn() (bool, error) {
	info, err := s.ctx.GetSessionInfo(s.handle)
	if err != nil {
		return false, fmt.Errorf("reading the session's state: %w", err)
	}
	return info.State == pkcs11.CKS_RO_USER_FUNCTIONS || info.State == pkcs11.CKS_RW_USER_FUNCTIONS, nil
}

// object is a key or a certificate on a token.
type object struct {
	handle    pkcs11.ObjectHandle
	id, label string
}

func (o object) attributes() pkcs11uri.URI {
	return pkcs11uri.URI{pkcs11uri.ID: o.id, pkcs11uri.Object: o.label}
}

func (s session) objects(class uint) ([]object, error) {
	if err := s.ctx.FindObjectsInit(s.handle, []*pkcs11.Attribute{pkcs11.NewAttribute(pkcs11.CKA_CLASS, class)}); err != nil {
		return nil, fmt.Errorf("searching the token: %w", err)
	}
	var handles []pkcs11.ObjectHandle
	for {
		batch, _, err := s.ctx.FindObjects(s.handle, 64)
		if err != nil {
			return nil, fmt.Errorf("searching the token: %w", err)
		}
		if len(batch) == 0 {
			break
		}
		handles = append(handles, batch...)
	}
	if err := s.ctx.FindObjectsFinal(s.handle); err != nil {
		return nil, fmt.Errorf("searching the token: %w", err)
	}
	objects := make([]object, len(handles))
	for i, handle := range handles {
		id, err := s.attribute(handle, pkcs11.CKA_ID)
		if err != nil {
			return nil, err
		}
		label, err := s.attribute(handle, pkcs11.CKA_LABEL)
		if err != nil {
			return nil, err
		}
		objects[i] = object{handle, string(id), string(label)}
	}
	// Modules return objects in any order.
	slices.SortFunc(objects, func(a, b object) int {
		return slices.Compare([]string{a.id, a.label}, []string{b.id, b.label})
	})
	return objects, nil
}

// attribute returns nothing for an attribute that the object lacks.
func (s session) attribute(handle pkcs11.ObjectHandle, kind uint) ([]byte, error) {
	values, err := s.ctx.GetAttributeValue(s.handle, handle, []*pkcs11.Attribute{{Type: kind}})
	switch {
	case is(err, pkcs11.CKR_ATTRIBUTE_TYPE_INVALID):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("reading from the token: %w", err)
	}
	return values[0].Value, nil
}

// Certificate is a certificate object on a token.
type Certificate struct {
	ID, Label string
	Parsed    *x509.Certificate // nil if Err is set
	Err       error
}

// KeyURI names the certificate's key, which shares its id, but on PIV cards not its label.
func (c Certificate) KeyURI(module string, t *Token) pkcs11uri.URI {
	uri := t.URI()
	uri[pkcs11uri.ModulePath] = module
	if c.ID != "" {
		uri[pkcs11uri.ID] = c.ID
	} else {
		uri[pkcs11uri.Object] = c.Label
	}
	return uri
}

func (s session) certificates() ([]Certificate, error) {
	objects, err := s.objects(pkcs11.CKO_CERTIFICATE)
	if err != nil {
		return nil, err
	}
	found := make([]Certificate, len(objects))
	for i, o := range objects {
		found[i] = Certificate{ID: o.id, Label: o.label}
		raw, err := s.attribute(o.handle, pkcs11.CKA_VALUE)
		if err == nil {
			found[i].Parsed, err = x509.ParseCertificate(raw)
		}
		found[i].Err = err
	}
	return found, nil
}
