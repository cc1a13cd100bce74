package config

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/pubkey"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

func mustAudit(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheDefaultAuditKeyIsMadeOnceAndKeptPrivate(t *testing.T) {
	state := t.TempDir()
	first, err := Audit{}.Signer(state)
	mustAudit(t, err)
	again, err := Audit{}.Signer(state)
	mustAudit(t, err)
	der, _ := x509.MarshalPKIXPublicKey(first.Public())
	path := filepath.Join(state, auditKeyFile)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 || !pubkey.Of(again.Public())(der) {
		t.Errorf("%v, %v, or another key", info, err)
	}
	mustAudit(t, os.WriteFile(path, []byte("junk"), 0o600))
	if _, err := (Audit{}).Signer(state); err == nil || !strings.Contains(err.Error(), "restore it") {
		t.Errorf("a damaged key: %v", err)
	}
}

func TestAnAuditKeyOnATokenMustMatchItsPublicKey(t *testing.T) {
	dir := t.TempDir()
	issuer, err := exampleca.New("CA", time.Now())
	mustAudit(t, err)
	id, err := issuer.Issue(exampleca.Server("audit"), nil)
	mustAudit(t, err)
	cards, err := softhsm.Create(filepath.Join(dir, "cards"))
	mustAudit(t, err)
	mustAudit(t, cards.AddCard("audit", "123456", id.Key, id.Certificate))
	cards.Setenv(t.Setenv)
	for name, data := range map[string][]byte{
		"audit.pub":  pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: id.Certificate.RawSubjectPublicKeyInfo}),
		"bundle.crt": append(issuer.CertificatePEM(), id.CertificatePEM()...),
		"other.crt":  issuer.CertificatePEM(),
	} {
		mustAudit(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	if keys, err := pubkey.Read(filepath.Join(dir, "bundle.crt")); err != nil || len(keys) != 1 {
		t.Errorf("a bundle pins %d keys: %v", len(keys), err)
	}
	for public, want := range map[string]string{"audit.pub": "", "bundle.crt": "", "other.crt": "not the public key", "none.pub": "no such file"} {
		doc, err := yamltree.Parse(&source.File{Text: "{key: '" + cards.URI("audit") + "&pin-value=123456', public_key: " + public + "}"})
		mustAudit(t, err)
		r := &reader{Document: doc, dir: dir, config: &Config{keys: map[string]*pki.Key{}}}
		a := r.readAudit(doc.Root)
		if r.openAudit(&a); (want == "") != (len(r.Problems) == 0) || !strings.Contains(r.Problems.Error(), want) {
			t.Errorf("%s: %v", public, r.Problems)
		} else if want == "" {
			key, err := a.Signer(dir)
			mustAudit(t, err)
			c, err := audit.Sign(key, audit.Head{Seq: 1}, time.Now())
			if err != nil || !pubkey.Of(id.Key.Public())(c.Key) {
				t.Errorf("%s: %+v, %v", public, c, err)
			}
		}
		for _, key := range r.config.keys {
			mustAudit(t, key.Close())
		}
	}
}
