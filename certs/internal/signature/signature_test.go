package signature

import (
	"bytes"
	"crypto/x509"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

func FuzzAPlainCertificateEndsWithItsSignature(f *testing.F) {
	ca, err := exampleca.New("CA", time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(ca.Certificate.Raw)
	f.Fuzz(func(t *testing.T, der []byte) {
		Identify(der)
		isPlain := plain(der)
		if cert, err := x509.ParseCertificate(der); err == nil && isPlain && !bytes.HasSuffix(der, append([]byte{0}, cert.Signature...)) {
			t.Errorf("%x is called plain", der)
		}
	})
}
