package saml

import (
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/loopback"
)

// Metadata is the part of a service's description that the gateway will act on.
type Metadata struct {
	Warnings []string

	entity      *saml.EntityDescriptor // with one role
	backChannel string
}

// ID returns the entity ID.
func (m *Metadata) ID() string { return m.entity.EntityID }

func (m *Metadata) role() *saml.SPSSODescriptor { return &m.entity.SPSSODescriptors[0] }

func (m *Metadata) consumer(address string) *saml.IndexedEndpoint {
	for _, endpoint := range m.role().AssertionConsumerServices {
		if endpoint.Location == address {
			return &endpoint
		}
	}
	return nil
}

// Reading says what to take from a file of metadata.
type Reading struct {
	EntityID    string // may be empty if the file has one service
	Unencrypted bool   // ignore the service's keys for encryption
	Now         time.Time
}

// ReadMetadata trusts the file: it checks no signature in it.
func ReadMetadata(path string, how Reading) (*Metadata, error) {
	entity, err := readEntity(path, how.EntityID)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(entity.SPSSODescriptors, speaksSAML2)
	m := &Metadata{entity: &saml.EntityDescriptor{EntityID: entity.EntityID, SPSSODescriptors: entity.SPSSODescriptors[i : i+1]}}
	if end := cmp.Or(orZero(m.role().ValidUntil), entity.ValidUntil); !end.IsZero() && how.Now.After(end) {
		m.Warnings = append(m.Warnings, "the metadata was valid only until "+end.Format(time.DateOnly))
	}
	for i, format := range m.role().NameIDFormats {
		m.role().NameIDFormats[i] = saml.NameIDFormat(strings.TrimSpace(string(format)))
	}
	if err := cmp.Or(m.keepEndpoints(), m.keepKeys(how.Unencrypted)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func speaksSAML2(role saml.SPSSODescriptor) bool {
	protocols := strings.Fields(role.ProtocolSupportEnumeration)
	return len(protocols) == 0 || slices.Contains(protocols, "urn:oasis:names:tc:SAML:2.0:protocol")
}

func (m *Metadata) keepEndpoints() error {
	role := m.role()
	role.AssertionConsumerServices = slices.DeleteFunc(role.AssertionConsumerServices, func(e saml.IndexedEndpoint) bool {
		return e.Binding != saml.HTTPPostBinding || !m.safe(e.Location)
	})
	if len(role.AssertionConsumerServices) == 0 {
		return errors.New("there is no AssertionConsumerService with the binding HTTP-POST and an https address")
	}
	role.SingleLogoutServices = slices.DeleteFunc(role.SingleLogoutServices, func(e saml.Endpoint) bool {
		return !slices.Contains([]string{saml.SOAPBinding, saml.HTTPRedirectBinding, saml.HTTPPostBinding}, e.Binding) ||
			!m.safe(e.Location) || e.ResponseLocation != "" && !m.safe(e.ResponseLocation)
	})
	if i := slices.IndexFunc(role.SingleLogoutServices, func(e saml.Endpoint) bool { return e.Binding == saml.SOAPBinding }); i >= 0 {
		m.backChannel = role.SingleLogoutServices[i].Location
	}
	return nil
}

// safe allows plain http only on this machine, and warns of what it does not allow.
func (m *Metadata) safe(address string) bool {
	u, err := url.Parse(address)
	ok := err == nil && u.Hostname() != "" && u.User == nil && (u.Scheme == "https" || u.Scheme == "http" && loopback.Is(u.Host))
	if !ok {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%.200q in the metadata is passed over, since it is not an https address without a password", address))
	}
	return ok
}

// keepKeys gives each certificate its own descriptor and use. The library would try to encrypt to any key without a use.
func (m *Metadata) keepKeys(unencrypted bool) error {
	var signing, encryption []saml.KeyDescriptor
	wantsEncryption := false
	for _, key := range m.role().KeyDescriptors {
		wantsEncryption = wantsEncryption || key.Use == "encryption" && !unencrypted
		for _, text := range key.KeyInfo.X509Data.X509Certificates {
			certificate, err := parseCertificate(text.Data)
			if err != nil {
				return fmt.Errorf("an X509Certificate is damaged: %w", err)
			}
			one := saml.KeyDescriptor{EncryptionMethods: key.EncryptionMethods}
			one.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(certificate.Raw)}}
			public, isRSA := certificate.PublicKey.(*rsa.PublicKey)
			if isRSA && public.N.BitLen() < MinBits {
				return fmt.Errorf("a certificate has an RSA key of fewer than %d bits", MinBits)
			}
			if key.Use != "encryption" {
				one.Use = "signing"
				signing = append(signing, one)
			}
			if key.Use != "signing" && isRSA && !unencrypted {
				one.Use = key.Use // the library prefers one that is for encryption alone
				encryption = append(encryption, one)
			}
		}
	}
	switch {
	case wantsEncryption && encryption == nil:
		return errors.New("no key for encryption is an RSA certificate; write encrypt: false to do without")
	case orZero(m.role().AuthnRequestsSigned) && signing == nil:
		return errors.New("it says AuthnRequestsSigned, and has no certificate to check that with")
	}
	m.role().KeyDescriptors = append(signing, encryption...)
	return nil
}

// parseCertificate allows for one that was pasted with its PEM lines.
func parseCertificate(text string) (*x509.Certificate, error) {
	text = strings.NewReplacer("-----BEGIN CERTIFICATE-----", "", "-----END CERTIFICATE-----", "").Replace(text)
	der, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}
