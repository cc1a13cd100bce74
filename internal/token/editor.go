package token

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"

	"github.com/ThalesGroup/crypto11"
	"github.com/miekg/pkcs11"
)

// Editor is a token that is logged in, to make keys and write certificates.
type Editor struct {
	*Token

	path string
	pool *crypto11.Context // keeps the module started, and the login alive
}

// Edit logs in to the one token that the address matches, with the PIN from ask
// if it has none. The caller closes the result.
func Edit(at Address, ask Ask) (*Editor, error) {
	process.Lock()
	defer process.Unlock()
	m, err := load(at.Module)
	if err != nil {
		return nil, err
	}
	e := &Editor{path: m.path}
	e.Token, err = m.choose(at.URI)
	if m.release(); err != nil {
		return nil, err
	}
	switch {
	case e.has(pkcs11.CKF_WRITE_PROTECTED):
		return nil, fmt.Errorf("token %q is write-protected; make the key with its vendor's tool, and bring a request to gateway ca issue", e.Label)
	case e.maxSessions == 1: // crypto11 would panic
		return nil, fmt.Errorf("token %q allows only one session, and making a key needs two", e.Label)
	}
	slot := int(e.slot)
	if e.pool, err = crypto11.Configure(&crypto11.Config{Path: e.path, SlotNumber: &slot, LoginNotSupported: true, MaxSessions: 2}); err != nil {
		return nil, fmt.Errorf("token %q: %w", e.Label, err)
	}
	if err := e.inSession(func(s session, now *Token) error { return s.loginAsking(now, at.PIN, ask) }); err != nil {
		return nil, errors.Join(err, e.pool.Close())
	}
	return e, nil
}

// Close ends the login, and with it the signers that the editor gave out.
func (e *Editor) Close() error {
	process.Lock()
	defer process.Unlock()
	return e.pool.Close()
}

func (e *Editor) do(work func(session) error) error {
	process.Lock()
	defer process.Unlock()
	return e.inSession(func(s session, _ *Token) error { return work(s) })
}

// inSession opens a read-write session, if the same token is still in the slot.
func (e *Editor) inSession(work func(session, *Token) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("token %q: %w", e.Label, err)
		}
	}()
	m, err := load(e.path)
	if err != nil {
		return err
	}
	defer m.release()
	now, err := m.token(e.slot)
	if err != nil {
		return err
	}
	if !e.attributes().Matches(now.attributes()) {
		return errors.New("was swapped for another; put it back and try again")
	}
	handle, err := m.ctx.OpenSession(e.slot, pkcs11.CKF_SERIAL_SESSION|pkcs11.CKF_RW_SESSION)
	if err != nil {
		return fmt.Errorf("opening a session to write: %w", err)
	}
	s := session{m, handle}
	defer s.close()
	return work(s, now)
}

// Certificates returns all that the token holds.
func (e *Editor) Certificates() (found []Certificate, err error) {
	err = e.do(func(s session) error {
		found, err = s.certificates()
		return err
	})
	return found, err
}

// WriteCertificate adds a certificate that can be read without the PIN. The id is its key's.
func (e *Editor) WriteCertificate(id, label string, c *x509.Certificate) error {
	serial, err := asn1.Marshal(c.SerialNumber)
	if err != nil {
		return err
	}
	return e.do(func(s session) error {
		// Browsers find a certificate by issuer and serial number.
		_, err := s.ctx.CreateObject(s.handle, template(id, label, map[uint]any{
			pkcs11.CKA_CLASS: pkcs11.CKO_CERTIFICATE, pkcs11.CKA_CERTIFICATE_TYPE: pkcs11.CKC_X_509, pkcs11.CKA_PRIVATE: false,
			pkcs11.CKA_SUBJECT: c.RawSubject, pkcs11.CKA_ISSUER: c.RawIssuer, pkcs11.CKA_SERIAL_NUMBER: serial, pkcs11.CKA_VALUE: c.Raw,
		}))
		if err != nil {
			return fmt.Errorf("writing the certificate: %w; check that the card has room, and that its driver can write", err)
		}
		return nil
	})
}

// RemoveCertificate deletes every copy of this very certificate.
func (e *Editor) RemoveCertificate(c *x509.Certificate) error {
	return e.do(func(s session) error {
		objects, err := s.objects(pkcs11.CKO_CERTIFICATE)
		for _, o := range objects {
			// One that cannot be read is somebody else's.
			if raw, _ := s.attribute(o.handle, pkcs11.CKA_VALUE); bytes.Equal(raw, c.Raw) {
				err = errors.Join(err, s.ctx.DestroyObject(s.handle, o.handle))
			}
		}
		return err
	})
}
