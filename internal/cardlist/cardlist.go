// Package cardlist describes the readers, cards and certificates that a
// PKCS#11 module shows without a PIN.
package cardlist

import (
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/token"
)

// Module is one driver and its readers.
type Module struct {
	Path    string   `json:"module"`
	Readers []Reader `json:"readers"`
	Error   string   `json:"error,omitempty"`
}

// Reader is a PKCS#11 slot.
type Reader struct {
	Slot        uint   `json:"slot"`
	Description string `json:"description"`
	Token       *Token `json:"token"` // nil if the reader is empty
	Error       string `json:"error,omitempty"`
}

// Token is the card in a reader.
type Token struct {
	Label        string        `json:"label"`
	Manufacturer string        `json:"manufacturer"`
	Model        string        `json:"model"`
	Serial       string        `json:"serial"`
	Initialized  bool          `json:"initialized"`
	Warnings     []string      `json:"warnings"`
	Certificates []Certificate `json:"certificates"`
}

// Certificate is a certificate on a card. URI names its key too.
type Certificate struct {
	Label     string       `json:"label"`
	URI       string       `json:"uri"`
	Subject   string       `json:"subject,omitempty"`
	Issuer    string       `json:"issuer,omitempty"`
	NotBefore time.Time    `json:"not_before,omitzero"`
	NotAfter  time.Time    `json:"not_after,omitzero"`
	Key       string       `json:"key,omitempty"`
	CA        bool         `json:"ca"`
	Names     []certs.Name `json:"names"` // none for a CA, which is not enrolled
	Error     string       `json:"error,omitempty"`
}

// DefaultModules returns PKCS11_MODULE_PATH and the installed OpenSC and SoftHSM, each once.
func DefaultModules() []string {
	installed := token.Installed()
	chosen := os.Getenv(token.ModuleVariable)
	if chosen == "" {
		return installed
	}
	chosenFile, _ := os.Stat(chosen) // Read reports a missing one
	return append([]string{chosen}, slices.DeleteFunc(installed, func(path string) bool {
		file, err := os.Stat(path)
		return err == nil && os.SameFile(file, chosenFile)
	})...)
}

// Read describes the module at path. After an error the result can still be
// printed, and says what went wrong.
func Read(path string) (Module, error) {
	// The URIs must work from any folder.
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	slots, err := token.List(path)
	module := Module{Path: path, Readers: []Reader{}, Error: message(err)}
	for _, slot := range slots {
		reader := Reader{Slot: slot.ID, Description: slot.Description, Error: message(slot.Err)}
		if t := slot.Token; t != nil {
			reader.Token = &Token{
				Label: t.Label, Manufacturer: t.Manufacturer, Model: t.Model, Serial: t.Serial,
				Initialized: !t.Blank(), Warnings: []string{}, Certificates: []Certificate{},
			}
			if !t.Blank() {
				reader.Token.Warnings = append(reader.Token.Warnings, t.Warnings()...)
			}
			for _, c := range slot.Certificates {
				reader.Token.Certificates = append(reader.Token.Certificates, describe(path, t, c))
			}
		}
		module.Readers = append(module.Readers, reader)
	}
	return module, err
}

func describe(module string, t *token.Token, c token.Certificate) Certificate {
	out := Certificate{Label: c.Label, URI: c.KeyURI(module, t).String(), Names: []certs.Name{}, Error: message(c.Err)}
	if cert := c.Parsed; cert != nil {
		out.Subject, out.Issuer = cert.Subject.String(), cert.Issuer.String()
		out.NotBefore, out.NotAfter = cert.NotBefore, cert.NotAfter
		out.Key, out.CA = keyType(cert), cert.IsCA
		if !cert.IsCA {
			out.Names = certs.Names(cert)
		}
	}
	return out
}

func keyType(cert *x509.Certificate) string {
	switch key := cert.PublicKey.(type) {
	case *rsa.PublicKey:
		return fmt.Sprintf("RSA %d", key.N.BitLen())
	case *ecdsa.PublicKey:
		return "ECDSA " + key.Params().Name
	case nil:
		return "unknown"
	}
	return cert.PublicKeyAlgorithm.String()
}

func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
