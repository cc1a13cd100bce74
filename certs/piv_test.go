package certs_test

import (
	"crypto/x509"
	"slices"
	"testing"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/sharedtest"
)

func pivOptions(t *testing.T, anchors string) certs.Options {
	return certs.Options{
		Anchors:       must(certs.ReadCertificates(sharedtest.Path(t, "piv", anchors))),
		Intermediates: must(certs.ReadCertificates(sharedtest.Path(t, "piv/ca"))),
		CRLs:          must(certs.ReadCRLs(sharedtest.Path(t, "piv/crls"))),
	}
}

func pivCard(t *testing.T, name string) *x509.Certificate {
	return must(certs.ReadCertificates(sharedtest.Path(t, "piv/cards", name+".crt")))[0]
}

func TestPIVCardsGetTheirPublishedVerdicts(t *testing.T) {
	o := pivOptions(t, "roots/piv.crt")
	for name, want := range map[string]certs.Reason{
		"01-golden": accepted, "02-golden-piv-i": accepted, "46-golden": accepted, "47-san-order": accepted,
		"54-other-root":          certs.UnknownIssuer,
		"05-tampered":            certs.BadSignature,
		"10-expired-ca":          certs.IssuerExpired,
		"12-not-yet-valid":       certs.NotYetValid,
		"13-expired":             certs.Expired,
		"46-card-authentication": certs.ExtendedKeyUsage,
		"46-key-management":      certs.KeyUsage,
	} {
		t.Run(name, func(t *testing.T) { expect(t, want, o, pivCard(t, name)) })
	}
	expect(t, accepted, pivOptions(t, "roots"), pivCard(t, "54-other-root"))
}

func TestPIVCardsHaveTheirPublishedNames(t *testing.T) {
	for card, names := range map[string][]certs.Name{
		"01-golden":       {"fascn:d13810d828ab6c10c339e5a1685a08c92ade0a6184e739c3e7"},
		"02-golden-piv-i": {"uri:urn:uuid:be127ea0-d180-124d-e044-000f202b235a"},
		"46-golden":       {"upn:0257000046@gsa.gov", "uri:urn:uuid:94e28c68-84db-44db-8a0e-f502d6689b14"},
		"47-san-order":    {"uri:urn:uuid:2d57b91f-e27a-4e64-852a-8e09d052275c"},
		"54-other-root":   {"upn:0257000054@some-nfi.com"},
	} {
		got := certs.Names(pivCard(t, card))
		for _, name := range names {
			if !slices.Contains(got, name) {
				t.Errorf("%s: %s is not among %q", card, name, got)
			}
		}
	}
}

func TestPIVSigningCAsOfOneNameNeedTheirOwnCRLs(t *testing.T) {
	o := pivOptions(t, "roots/piv.crt")
	o.CRLs = slices.Concat(
		must(certs.ReadCRLs(sharedtest.Path(t, "piv/crls/RootCA.crl"))),
		must(certs.ReadCRLs(sharedtest.Path(t, "piv/crls/SigningCA.crl"))))
	expect(t, accepted, o, pivCard(t, "01-golden"))
	expect(t, certs.NoCRL, o, pivCard(t, "46-golden"))
}

func TestPIVPoliciesAreNamedAsTheRootKnowsThem(t *testing.T) {
	path := expect(t, accepted, pivOptions(t, "roots/piv.crt"), pivCard(t, "02-golden-piv-i"))
	// The card asserts 248, to which its CA maps 78.
	for arc, want := range map[string]bool{"78": true, "248": false, "11": false} {
		if got := path.HasPolicy(must(x509.ParseOID("2.16.840.1.101.3.2.1.48." + arc))); got != want {
			t.Errorf("HasPolicy(%s) = %v", arc, got)
		}
	}
}
