package certs_test

import (
	"crypto/x509"
	"encoding/asn1"
	"net"
	"net/url"
	"testing"

	"github.com/rolegate/rolegate/certs"
)

func otherName(oid asn1.ObjectIdentifier, value []byte) []byte {
	return element(0xa0, must(asn1.Marshal(oid)), element(0xa0, value))
}

func TestNameConstraintsBindEveryFormOfName(t *testing.T) {
	const permit, exclude = 0xa0, 0xa1
	upns := func(base string) []byte {
		return element(0x30, otherName(asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 3}, element(0x0c, []byte(base))))
	}
	constraint := func(subtrees []byte) edit { return withExtension(critical(30, element(0x30, subtrees))) }
	named := func(name []byte) edit {
		return func(c *template) { c.ExtraExtensions[0].Value = element(0x30, name) }
	}
	uri := func(text string) edit {
		return func(c *template) { c.ExtraExtensions, c.URIs = nil, []*url.URL{must(url.Parse(text))} }
	}
	unknown := otherName(asn1.ObjectIdentifier{1, 2, 3}, element(0x0c, []byte("x")))
	notBoss := func(c *template) { c.ExcludedEmailAddresses = []string{"boss@example.org"} }
	hosts := func(c *template) { c.PermittedURIDomains = []string{".example.org"} }
	network := func(c *template) {
		c.PermittedIPRanges = []*net.IPNet{{IP: net.IP{192, 0, 2, 0}, Mask: net.CIDRMask(24, 32)}}
	}
	root := newRoot("Root")
	for name, c := range map[string]struct {
		ca, card edit
		want     certs.Reason
	}{
		"UPN in the domain":      {constraint(element(permit, upns("@example.org"))), withUPN("ann@EXAMPLE.org"), accepted},
		"UPN below the domain":   {constraint(element(permit, upns(".example.org"))), withUPN("ann@eu.example.org"), accepted},
		"UPN in a similar one":   {constraint(element(permit, upns("@example.org"))), withUPN("ann@badexample.org"), certs.Invalid},
		"UPN with two domains":   {constraint(element(permit, upns(".example.org"))), withUPN("ann@a.test@eu.example.org"), certs.Invalid},
		"UPN with a last dot":    {constraint(element(exclude, upns("example.org"))), withUPN("ann@example.org."), certs.Invalid},
		"another mailbox":        {notBoss, named(element(0x81, []byte("ann@example.org"))), accepted},
		"mailbox in capitals":    {notBoss, named(element(0x81, []byte("BOSS@example.org"))), certs.Invalid},
		"URI below the domain":   {hosts, uri("https://id.example.org:8443/ann"), accepted},
		"URI without a host":     {hosts, uri("urn:example:ann"), certs.Invalid},
		"address inside":         {network, named(element(0x87, []byte{192, 0, 2, 7})), accepted},
		"address outside":        {network, named(element(0x87, []byte{192, 0, 3, 7})), certs.Invalid},
		"unknown form, present":  {constraint(element(permit, element(0x30, unknown))), named(unknown), certs.Invalid},
		"unknown form, not used": {constraint(element(permit, element(0x30, unknown))), withUPN("ann@example.org"), accepted},
	} {
		t.Run(name, func(t *testing.T) {
			ca := certify(root, "CA", nil, c.ca)
			card := newCard(ca, c.card)
			expect(t, c.want, trusting(root, ca), card)
			expect(t, c.want, trusting(ca), card)
		})
	}
}

func asserting(policies ...string) edit {
	return func(c *template) {
		for _, policy := range policies {
			c.Policies = append(c.Policies, must(x509.ParseOID(policy)))
		}
	}
}

func TestAPolicyMustHoldForTheWholePath(t *testing.T) {
	const hardware, software, anyPolicy = "1.2.3.1", "1.2.3.2", "2.5.29.32.0"
	root := newRoot("Root")
	for name, c := range map[string]struct {
		ca, card edit
		want     bool
	}{
		"both assert it":      {asserting(software, hardware), asserting(hardware), true},
		"the CA allows any":   {asserting(anyPolicy), asserting(hardware), true},
		"the CA has another":  {asserting(software), asserting(software, hardware), false},
		"the CA has none":     {asserting(), asserting(hardware), false},
		"the card has none":   {asserting(hardware), asserting(), false},
		"the card claims any": {asserting(hardware), asserting(anyPolicy), false},
	} {
		t.Run(name, func(t *testing.T) {
			ca := certify(root, "CA", nil, c.ca)
			path := expect(t, accepted, trusting(root, ca), newCard(ca, c.card))
			if got := path.HasPolicy(must(x509.ParseOID(hardware))); got != c.want {
				t.Errorf("HasPolicy = %v", got)
			}
		})
	}
}

func TestAnAnchorsOwnConstraintsApply(t *testing.T) {
	root := newRoot("Root")
	explicit := certify(root, "CA", nil, withExtension(critical(36, element(0x30, element(0x80, []byte{0})))))
	expect(t, certs.Invalid, trusting(explicit), newCard(explicit))
	expect(t, accepted, trusting(explicit), newCard(explicit, asserting("1.2.3")))

	last := certify(root, "CA", nil, func(c *template) { c.MaxPathLenZero = true })
	below := certify(last, "Below", nil)
	expect(t, accepted, trusting(last), newCard(last))
	expect(t, certs.Invalid, trusting(last, below), newCard(below))
}
