package rolekeys_test

import (
	"crypto"
	"crypto/x509"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

var buyer = policy.Position{Role: "Buyer", Unit: "North"}

func TestRefreshTakesUpOnlyWhatCanSign(t *testing.T) {
	now := time.Now()
	s, log, ring := testsite.New(t, now), &testsite.Log{}, &rolekeys.Ring{}
	defer ring.Close()
	write := func(key crypto.Signer, from time.Time) *exampleca.Identity {
		id := s.Issue(&x509.Certificate{NotBefore: from.Add(-time.Minute), NotAfter: now.Add(48 * time.Hour)}, key)
		keyPEM, err := id.KeyPEM()
		s.Must(err)
		s.Write("role.key", string(keyPEM))
		s.Write("role.crt", string(id.CertificatePEM()))
		return id
	}
	expect := func(logged string, inForce *exampleca.Identity) {
		t.Helper()
		before := strings.Count(log.String(), logged)
		if !testsite.Eventually(func() bool {
			now = now.Add(10 * time.Second)
			ring.Refresh(now, slog.New(slog.NewTextHandler(log, nil)))
			return strings.Count(log.String(), logged) > before
		}) {
			t.Fatalf("no %q in:\n%s", logged, log)
		}
		key, err := ring.Key(buyer, now)
		if s.Must(err); !key.Chain[0].Equal(inForce.Certificate) {
			t.Fatalf("after %q, another certificate is in force", logged)
		}
		signature, err := key.Signer.Sign(nil, crypto.SHA256.New().Sum(nil), crypto.SHA256)
		s.Must(err)
		s.Must(key.Chain[0].CheckSignature(x509.ECDSAWithSHA256, nil, signature))
	}
	first := write(nil, now)
	ring.Reserve("the TLS key", s.Server.Key.Public())
	_, err := ring.Add(rolekeys.Entry{Position: buyer, Key: "role.key", Dir: s.Dir, Certificate: s.Path("role.crt")})
	s.Must(err)

	s.Must(os.Remove(s.Path("role.crt")))
	expect("no such file", first)
	write(s.Server.Key, now)
	expect("also the TLS key", first)
	renewed := write(first.Key, now)
	expect("msg=reloaded", renewed)
	early := write(nil, now.Add(24*time.Hour))
	expect("not valid before", renewed)
	now = now.Add(24 * time.Hour)
	expect("msg=reloaded", early)
}

// gateway verify would refuse every signature of such a key.
func TestAKeyUnderACAForServersIsRefused(t *testing.T) {
	s := testsite.New(t, time.Now())
	issuer := s.Issue(&x509.Certificate{
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}, nil)
	s.CA.Identity = *issuer
	s.Write("role.crt", string(s.Issue(&x509.Certificate{}, nil).CertificatePEM())+string(issuer.CertificatePEM()))
	_, err := new(rolekeys.Ring).Add(rolekeys.Entry{Position: buyer, Key: "role.key", Dir: s.Dir, Certificate: s.Path("role.crt")})
	if err == nil || !strings.Contains(err.Error(), "not for signing") {
		t.Errorf("got %v", err)
	}
}

func FuzzACertificateFileGivesOneCurrentRowOrAnError(f *testing.F) {
	authority, err := exampleca.New("Root", time.Now())
	if err != nil {
		f.Fatal(err)
	}
	id, err := authority.Issue(&x509.Certificate{}, nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(id.Certificate.Raw)
	f.Add(append(authority.CertificatePEM(), id.CertificatePEM()...))
	f.Fuzz(func(t *testing.T, data []byte) {
		dir := t.TempDir()
		entry := rolekeys.Entry{Position: buyer, Key: "none.key", Dir: dir, Certificate: filepath.Join(dir, "role.crt")}
		if err := os.WriteFile(entry.Certificate, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if rows, err := entry.List(); err == nil && (len(rows) != 1 || rows[0].State != rolekeys.Current || rows[0].Chain[0].IsCA) {
			t.Errorf("got %+v", rows)
		}
	})
}
