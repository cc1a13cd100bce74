package crl

import (
	"crypto/x509"
	"encoding/pem"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

func FuzzTheIndexFindsWhatCryptoX509Lists(f *testing.F) {
	now := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	ca, err := exampleca.New("CA", now)
	if err != nil {
		f.Fatal(err)
	}
	text, err := ca.CRL(1, now, ca.Certificate, ca.Certificate)
	if err != nil {
		f.Fatal(err)
	}
	block, _ := pem.Decode(text)
	f.Add(block.Bytes)
	f.Fuzz(func(t *testing.T, der []byte) {
		list, err := Parse(der)
		plain, plainErr := x509.ParseRevocationList(der)
		if err != nil || plainErr != nil || list.incomplete != "" || list.scope.indirect {
			return
		}
		for _, entry := range plain.RevokedCertificateEntries {
			if _, listed := list.Find(list.Issuer, entry.SerialNumber); !listed {
				t.Errorf("serial %v was not found", entry.SerialNumber)
			}
		}
	})
}
