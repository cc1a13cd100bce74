package config_test

import (
	"crypto"
	"crypto/ed25519"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

const buyerEntry = "  - {position: Buyer@Purchasing, key: buyer.key, certificate: buyer.crt}\n"

// writeRoleKey writes NAME.key, and NAME.crt with the root first.
func writeRoleKey(s *testsite.Site, name string, key crypto.Signer, change func(*x509.Certificate)) *exampleca.Identity {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "Buyer, Purchasing"}, KeyUsage: x509.KeyUsageContentCommitment}
	change(template)
	id := s.Issue(template, key)
	keyPEM, err := id.KeyPEM()
	s.Must(err)
	s.Write(name+".key", string(keyPEM))
	s.Write(name+".crt", string(s.CA.CertificatePEM())+string(id.CertificatePEM()))
	return id
}

func siteWithBuyer(t *testing.T) (*testsite.Site, *exampleca.Identity) {
	s := testsite.New(t, time.Now())
	s.Write("gateway.yaml", s.Read("gateway.yaml")+"role_keys:\n"+buyerEntry)
	return s, writeRoleKey(s, "buyer", nil, func(*x509.Certificate) {})
}

func TestAPositionHasItsKeyWhileTheCertificateIsValid(t *testing.T) {
	s, id := siteWithBuyer(t)
	c, err := config.Load(s.Path("gateway.yaml"), time.Now())
	s.Must(err)
	defer c.Close()
	buyer := policy.Position{Role: "Buyer", Unit: "Purchasing"}
	key, err := c.RoleKeys.Key(buyer, time.Now())
	s.Must(err)
	if len(key.Chain) != 2 || !key.Chain[0].Equal(id.Certificate) || len(c.Warnings) > 0 {
		t.Errorf("a chain of %d that starts with %s; warnings: %v", len(key.Chain), key.Chain[0].Subject, c.Warnings)
	}
	for want, at := range map[string]time.Time{"expired on": id.Certificate.NotAfter.Add(time.Second), "not valid before": id.Certificate.NotBefore.Add(-time.Second)} {
		if _, err := c.RoleKeys.Key(buyer, at); !errors.Is(err, rolekeys.ErrUnusable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := c.RoleKeys.Key(policy.Position{Role: "Buyer", Unit: "Research"}, time.Now()); !errors.Is(err, rolekeys.ErrNoKey) {
		t.Errorf("another position got %v", err)
	}
	c.Close()
	if _, err := key.Signer.Sign(nil, make([]byte, 32), crypto.SHA256); err == nil {
		t.Error("the key outlives the configuration")
	}
}

func TestMistakesInRoleKeysAreRefusedAndDoubtsWarnedOf(t *testing.T) {
	s, id := siteWithBuyer(t)
	_, edwards, err := ed25519.GenerateKey(nil)
	s.Must(err)
	same := func(*x509.Certificate) {}
	writeRoleKey(s, "other", nil, same)
	writeRoleKey(s, "copy", id.Key, same)
	writeRoleKey(s, "tls", s.Server.Key, same)
	writeRoleKey(s, "edwards", edwards, same)
	writeRoleKey(s, "cipher", nil, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyAgreement })
	writeRoleKey(s, "login", nil, func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth} })
	writeRoleKey(s, "person", nil, func(c *x509.Certificate) { c.Subject.CommonName = "Anna Example" })
	for name, end := range map[string]time.Duration{"ending": 48 * time.Hour, "ended": -time.Minute} {
		writeRoleKey(s, name, nil, func(c *x509.Certificate) { c.NotBefore, c.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(end) })
	}
	s.Write("two.crt", s.Read("buyer.crt")+s.Read("other.crt"))
	const files = "buyer.key, certificate: buyer.crt"
	pair := func(name string) string { return strings.ReplaceAll(files, "buyer", name) }
	second := func(position, files string) string {
		return buyerEntry + "  - {position: " + position + ", key: " + files + "}\n"
	}
	for _, c := range []struct {
		old, changed, want string
		loads              bool
	}{
		{"Buyer@", "Byuer@", "did you mean Buyer?", false},
		{"@Purchasing", "@Purchase", "Purchasing", false},
		{"@Purchasing", "", "Role@Unit", false},
		{", certificate: buyer.crt", "", "add certificate:", false},
		{"buyer.crt", "missing.crt", "gateway key create", false},
		{"buyer.crt", "other.crt", "not for this key", false},
		{"buyer.crt", "root.crt", "only certificates of CAs", false},
		{"buyer.crt", "two.crt", "holds 2 certificates", false},
		{"buyer.crt", "crls", "is a folder", false},
		{"buyer.crt", "buyer.crt, pss: true", "remove pss", false},
		{"buyer.key", "buyer.key, password: env:ROLEGATE_UNSET", "is not set", false},
		{"buyer.key", `"pkcs11:token=a"`, "add object=", false},
		{"buyer.key", `"pkcs11:object=a", password: env:PIN`, "pin-source", false},
		{files, pair("cipher"), "not for signing", false},
		{files, pair("login"), "not for signing", false},
		{files, pair("edwards"), "RSA of at least 2048 bits", false},
		{files, pair("tls"), "the gateway's TLS key", false},
		{buyerEntry, second("Buyer@Purchasing", pair("other")), "has a key already", false},
		{buyerEntry, second("Buyer@Research", files), "has this key too", false},
		{buyerEntry, second("Buyer@Research", "other.key, certificate: ./buyer.crt"), "has this certificate file too", false},
		{buyerEntry, second("Buyer@Research", pair("copy")), "also that of Buyer@Purchasing", false},
		{files, pair("ending"), "expires on", true},
		{files, pair("ended"), "cannot sign", true},
		{files, pair("person"), "does not name the position", true},
	} {
		if said, loaded := loadEdited(s, c.old, c.changed); loaded != c.loads || !strings.Contains(said, c.want) || !strings.Contains(said, "gateway.yaml:2") {
			t.Errorf("%s: loaded: %v; want a line and %q, got\n%s", c.changed, loaded, c.want, said)
		}
	}
}
