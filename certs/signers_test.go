package certs_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func onlyCRLs(c *template) {
	c.IsCA, c.KeyUsage, c.SubjectKeyId = false, x509.KeyUsageCRLSign, []byte{1}
}

func TestWhichOtherKeysOfOneNameSpeakForACA(t *testing.T) {
	root := newRoot("Root")
	ca, other := certify(root, "CA", nil), certify(root, "Other", nil)
	card := newCard(ca)
	var (
		sibling = certify(root, "CA", nil)
		rekeyed = certify(ca, "CA", nil)
		crlKey  = certify(root, "CA", nil, onlyCRLs)
		usurper = certify(other, "CA", nil, onlyCRLs)
		oldKey  = certify(root, "CA", nil, onlyCRLs, lasting(-2*time.Hour, -time.Hour))
		perKey  = func(l *list) {
			l.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 21, 1}, Value: []byte{2, 1, 1}}}
		}
		onlyCAs  = signCRL(ca, extended(28, element(0x30, []byte{0x82, 1, 0xff})))
		expired  = signCRL(ca, dated(-2*time.Hour, -time.Hour))
		later    = dated(-time.Minute, time.Hour)
		rootList = signCRL(root)
	)
	for name, c := range map[string]struct {
		signer *exampleca.CA
		lists  [][]byte
		want   certs.Reason
	}{
		"a key for CRLs":              {crlKey, [][]byte{rootList, signCRL(crlKey)}, accepted},
		"which revokes":               {crlKey, [][]byte{rootList, signCRL(ca), signCRL(crlKey, revoking(card))}, certs.Revoked},
		"but undoes nothing":          {crlKey, [][]byte{rootList, signCRL(ca, revoking(card)), signCRL(crlKey, later)}, certs.Revoked},
		"nor clears once revoked":     {crlKey, [][]byte{signCRL(root, revoking(crlKey.Certificate)), signCRL(crlKey)}, certs.NoCRL},
		"nor revokes once revoked":    {crlKey, [][]byte{signCRL(root, revoking(crlKey.Certificate)), signCRL(ca), signCRL(crlKey, revoking(card))}, accepted},
		"an expired key clears none":  {oldKey, [][]byte{rootList, signCRL(oldKey)}, certs.NoCRL},
		"and still revokes":           {oldKey, [][]byte{rootList, signCRL(ca), signCRL(oldKey, revoking(card))}, certs.Revoked},
		"one from another CA":         {usurper, [][]byte{rootList, signCRL(other), signCRL(usurper)}, certs.NoCRL},
		"an issuing key beside it":    {sibling, [][]byte{rootList, signCRL(sibling)}, certs.NoCRL},
		"the key that it rolled to":   {rekeyed, [][]byte{rootList, onlyCAs, signCRL(rekeyed)}, accepted},
		"which cannot clear itself":   {rekeyed, [][]byte{rootList, signCRL(rekeyed)}, certs.NoCRL},
		"nor with a list for one key": {rekeyed, [][]byte{rootList, onlyCAs, signCRL(rekeyed, perKey)}, certs.NoCRL},
		"nor where it has its own":    {rekeyed, [][]byte{rootList, onlyCAs, expired, signCRL(rekeyed)}, certs.CRLExpired},
	} {
		t.Run(name, func(t *testing.T) {
			o := trusting(root, ca, other, c.signer)
			o.Revocation, o.CRLs = certs.Require, loadCRLs(t, c.lists...)
			expect(t, c.want, o, card)
		})
	}
}

func TestAnIndirectCRLsIssuerMustBeNamedAndKnown(t *testing.T) {
	root := newRoot("Root")
	ca, other := certify(root, "CA", nil), certify(root, "Other", nil)
	near, far := certify(root, "Lists", nil, onlyCRLs), certify(other, "Lists", nil, onlyCRLs)
	delegating := withExtension(pkix.Extension{
		Id: asn1.ObjectIdentifier{2, 5, 29, 31}, Value: element(0x30, element(0x30, element(0xa2, element(0xa4, near.Certificate.RawSubject)))),
	})
	card, indirect := newCard(ca, delegating), extended(28, element(0x30, []byte{0x84, 1, 0xff}))
	with := func(list []byte) certs.Options {
		o := trusting(root, ca, other, near, far)
		o.Revocation, o.CRLs = certs.Require, loadCRLs(t, signCRL(root), signCRL(other), list)
		return o
	}
	expect(t, accepted, with(signCRL(near, indirect)), card)
	expect(t, accepted, with(signCRL(near, indirect, revoking(card))), card) // That serial is one of its own.
	expect(t, certs.Revoked, with(signCRL(near, indirect, revoking(card), func(l *list) {
		l.RevokedCertificateEntries[0].ExtraExtensions = []pkix.Extension{critical(29, element(0x30, element(0xa4, card.RawIssuer)))}
	})), card)
	expect(t, certs.NoCRL, with(signCRL(near)), card)
	expect(t, certs.NoCRL, with(signCRL(near, indirect)), newCard(ca))
	o := with(signCRL(far, indirect))
	expect(t, certs.NoCRL, o, card)
	o.Anchors = append(o.Anchors, far.Certificate)
	expect(t, accepted, o, card)
}

func TestARootWithoutACRLExcusesNoCard(t *testing.T) {
	root := newRoot("Root")
	ca := certify(root, "CA", nil)
	card := newCard(ca)
	with := func(lists ...[]byte) certs.Options {
		o := trusting(root, ca)
		o.Revocation, o.CRLs, o.WithoutCRL = certs.Require, loadCRLs(t, lists...), chain{root.Certificate}
		return o
	}
	expect(t, accepted, with(signCRL(ca)), card)
	expect(t, certs.NoCRL, with(), card)
	expect(t, certs.Revoked, with(signCRL(ca, revoking(card))), card)
	expect(t, certs.Revoked, with(signCRL(ca), signCRL(root, revoking(ca.Certificate))), card)
	expect(t, certs.NoCRL, with(), newCard(root))
	below := certify(ca, "Below", nil)
	expect(t, certs.NoCRL, with(signCRL(below)), newCard(below), below.Certificate)
}

func TestCRLsAreCheckedUnderEveryAlgorithm(t *testing.T) {
	rsaKey, curveKey := must(rsa.GenerateKey(rand.Reader, 2048)), must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))
	for algorithm, key := range map[x509.SignatureAlgorithm]crypto.Signer{
		x509.SHA256WithRSA: rsaKey, x509.SHA384WithRSA: rsaKey, x509.SHA512WithRSA: rsaKey,
		x509.SHA256WithRSAPSS: rsaKey, x509.SHA384WithRSAPSS: rsaKey, x509.SHA512WithRSAPSS: rsaKey,
		x509.ECDSAWithSHA256: curveKey, x509.ECDSAWithSHA384: curveKey, x509.ECDSAWithSHA512: curveKey,
		x509.PureEd25519: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)),
	} {
		ca := certify(newRoot("Root"), "CA", key)
		signed := signCRL(ca, func(l *list) { l.SignatureAlgorithm = algorithm })
		o := certs.Options{Anchors: chain{ca.Certificate}, CRLs: loadCRLs(t, signed)}
		expect(t, accepted, o, newCard(ca))
		signed[len(signed)-1] ^= 1
		o.CRLs = loadCRLs(t, signed)
		expect(t, certs.NoCRL, o, newCard(ca))
	}
}

func TestARequiredPolicyChoosesAmongPaths(t *testing.T) {
	high, low := must(x509.ParseOID("2.999.1")), must(x509.ParseOID("2.999.2"))
	under := func(oids ...x509.OID) edit { return func(c *template) { c.Policies = oids } }
	root := newRoot("Root")
	weak := certify(root, "CA", nil, under(low))
	strong := certify(root, "CA", weak.Key, under(low, high))
	o := trusting(root, weak)
	o.Policies = []x509.OID{high}
	expect(t, certs.WrongPolicy, o, newCard(weak, under(high)))
	expect(t, accepted, o, newCard(weak, under(high)), strong.Certificate)
	expect(t, certs.WrongPolicy, o, newCard(weak, under(low)), strong.Certificate)
	expect(t, certs.WrongPolicy, o, newCard(weak), strong.Certificate)
}
