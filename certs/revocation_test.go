package certs_test

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"math/big"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/seeded"
)

func dated(from, to time.Duration) func(*list) {
	return func(l *list) { l.ThisUpdate, l.NextUpdate = now.Add(from), now.Add(to) }
}

func numbered(n int64) func(*list) { return func(l *list) { l.Number = big.NewInt(n) } }

const hold, released = 6, 8

func because(cert *x509.Certificate, reason int) func(*list) {
	return func(l *list) {
		revoking(cert)(l)
		l.RevokedCertificateEntries[len(l.RevokedCertificateEntries)-1].ReasonCode = reason
	}
}

func extended(arc int, value []byte) func(*list) {
	return func(l *list) { l.ExtraExtensions = append(l.ExtraExtensions, critical(arc, value)) }
}

func TestCRLsDecideUnderEachMode(t *testing.T) {
	const here, elsewhere = "http://crl.invalid/1", "http://crl.invalid/2"
	ca, namesake := newRoot("CA"), newRoot("CA")
	card := newCard(ca, func(c *template) { c.CRLDistributionPoints = []string{here} })
	var (
		listed    = revoking(card)
		expired   = dated(-2*time.Hour, -time.Second)
		later     = dated(-time.Minute, time.Hour)
		future    = dated(time.Hour, 2*time.Hour)
		second    = numbered(2)
		delta     = extended(27, []byte{2, 1, 1})
		scope     = func(field []byte) func(*list) { return extended(28, element(0x30, field)) }
		partition = func(uri string) func(*list) { return scope(element(0xa0, element(0xa0, element(0x86, []byte(uri))))) }
		sign      = func(edits ...func(*list)) []byte { return signCRL(ca, edits...) }
	)
	for name, c := range map[string]struct {
		lists [][]byte
		want  certs.Reason // under Require
	}{
		"none":                           {nil, certs.NoCRL},
		"empty":                          {[][]byte{sign()}, accepted},
		"another card":                   {[][]byte{sign(revoking(newCard(ca)))}, accepted},
		"listed":                         {[][]byte{sign(listed)}, certs.Revoked},
		"expired":                        {[][]byte{sign(expired)}, certs.CRLExpired},
		"listed on an expired one":       {[][]byte{sign(expired, listed)}, certs.Revoked},
		"from the future":                {[][]byte{sign(future)}, certs.NoCRL},
		"from a fast clock":              {[][]byte{sign(dated(time.Minute, time.Hour))}, accepted},
		"from another key":               {[][]byte{signCRL(namesake, listed)}, certs.NoCRL},
		"listed on the later":            {[][]byte{sign(), sign(later, listed)}, certs.Revoked},
		"hold lifted by date":            {[][]byte{sign(listed), sign(later)}, accepted},
		"hold lifted by number":          {[][]byte{sign(listed), sign(second)}, accepted},
		"two editions that tie":          {[][]byte{sign(listed), sign()}, certs.Revoked},
		"the later has expired":          {[][]byte{sign(), sign(dated(-time.Minute, -time.Second))}, certs.CRLExpired},
		"another key lifts nothing":      {[][]byte{sign(listed), signCRL(namesake, later)}, certs.Revoked},
		"the future lifts nothing":       {[][]byte{sign(listed), sign(future)}, certs.Revoked},
		"a delta lifts nothing":          {[][]byte{sign(listed), sign(later, delta)}, certs.Revoked},
		"a partition lifts nothing":      {[][]byte{sign(listed), sign(later, partition(elsewhere))}, certs.Revoked},
		"a delta lifts a hold":           {[][]byte{sign(because(card, hold)), sign(later, second, delta, because(card, released))}, accepted},
		"but no revocation":              {[][]byte{sign(listed), sign(later, second, delta, because(card, released))}, certs.Revoked},
		"nor once it has expired":        {[][]byte{sign(because(card, hold)), sign(dated(-time.Minute, -time.Second), second, delta, because(card, released))}, certs.Revoked},
		"nor for a later base":           {[][]byte{sign(because(card, hold)), sign(later, numbered(3), extended(27, []byte{2, 1, 2}), because(card, released))}, certs.Revoked},
		"a later delta drops a hold":     {[][]byte{sign(), sign(second, delta, because(card, hold)), sign(later, numbered(3), delta)}, accepted},
		"a later delta renews a hold":    {[][]byte{sign(because(card, hold)), sign(second, delta, because(card, released)), sign(later, numbered(3), delta, because(card, hold))}, certs.Revoked},
		"a delta keeps its base current": {[][]byte{sign(expired), sign(later, second, delta)}, accepted},
		"released on a complete list":    {[][]byte{sign(because(card, released))}, certs.Revoked},
		"all reasons between two":        {[][]byte{sign(scope([]byte{0x83, 2, 6, 0x40})), sign(scope([]byte{0x83, 3, 7, 0x3f, 0x80}))}, accepted},
		"one of those has expired":       {[][]byte{sign(expired, scope([]byte{0x83, 2, 6, 0x40})), sign(scope([]byte{0x83, 3, 7, 0x3f, 0x80}))}, certs.CRLExpired},
		"only a delta":                   {[][]byte{sign(delta)}, certs.NoCRL},
		"listed on a delta":              {[][]byte{sign(), sign(later, delta, listed)}, certs.Revoked},
		"listed on an outdated delta":    {[][]byte{sign(later), sign(delta, listed)}, accepted},
		"the card's partition":           {[][]byte{sign(partition(here))}, accepted},
		"another partition":              {[][]byte{sign(partition(elsewhere))}, certs.NoCRL},
		"only cards":                     {[][]byte{sign(scope([]byte{0x81, 1, 0xff}))}, accepted},
		"only CAs":                       {[][]byte{sign(scope([]byte{0x82, 1, 0xff}))}, certs.NoCRL},
		"only some reasons":              {[][]byte{sign(scope([]byte{0x83, 2, 6, 0x40}))}, certs.NoCRL},
		"indirect":                       {[][]byte{sign(scope([]byte{0x84, 1, 0xff}))}, accepted},
		"unknown critical extension":     {[][]byte{sign(extended(99, []byte{5, 0}))}, certs.NoCRL},
		"signed with SHA-1":              {[][]byte{sign(func(l *list) { l.SignatureAlgorithm = x509.ECDSAWithSHA1 })}, certs.NoCRL},
	} {
		t.Run(name, func(t *testing.T) {
			lenient := accepted
			if c.want == certs.Revoked {
				lenient = certs.Revoked
			}
			o := certs.Options{Anchors: chain{ca.Certificate}, CRLs: loadCRLs(t, c.lists...)}
			for mode, want := range map[certs.Revocation]certs.Reason{certs.Require: c.want, certs.IfAvailable: lenient, certs.Off: accepted} {
				o.Revocation = mode
				expect(t, want, o, card)
				slices.Reverse(o.CRLs)
				expect(t, want, o, card)
			}
		})
	}
}

func TestIssuersNeedACRLToo(t *testing.T) {
	root := newRoot("Root")
	ca := certify(root, "CA", nil)
	card := newCard(ca)
	with := func(lists ...[]byte) certs.Options {
		return certs.Options{Anchors: chain{root.Certificate}, Intermediates: chain{ca.Certificate}, CRLs: loadCRLs(t, lists...)}
	}
	expect(t, certs.NoCRL, with(signCRL(ca)), card)
	expect(t, certs.Revoked, with(signCRL(root, revoking(ca.Certificate))), card)
	expect(t, accepted, with(signCRL(ca), signCRL(root, revoking(ca.Certificate))), card, certify(root, "CA", ca.Key).Certificate)
	path := expect(t, accepted, with(signCRL(ca), signCRL(root, dated(-time.Hour, time.Minute))), card)
	if !path.Until.Equal(now.Add(time.Minute)) {
		t.Errorf("the verdict holds until %v", path.Until)
	}
}

func TestAnExpiredCRLDoesNotEndALenientVerdict(t *testing.T) {
	ca := newRoot("CA")
	card := newCard(ca)
	o := certs.Options{Anchors: chain{ca.Certificate}, CRLs: loadCRLs(t, signCRL(ca, dated(-time.Hour, -time.Minute))), Revocation: certs.IfAvailable}
	if path := expect(t, accepted, o, card); !path.Until.Equal(card.NotAfter) {
		t.Errorf("the verdict holds until %v", path.Until)
	}
}

func TestAClientCannotChooseAPathThatHidesItsRevocation(t *testing.T) {
	root := newRoot("Root")
	ca := certify(root, "CA", nil)
	noCRLSign := certify(root, "CA", ca.Key, func(c *template) { c.KeyUsage = x509.KeyUsageCertSign })
	card := newCard(ca)
	o := certs.Options{Anchors: chain{root.Certificate}, CRLs: loadCRLs(t, signCRL(ca, revoking(card))), Revocation: certs.IfAvailable}
	expect(t, certs.Revoked, o, card, noCRLSign.Certificate)
}

func TestVersion1CRLsWorkEvenWithPaddedSerials(t *testing.T) {
	ca := newRoot("CA")
	lost := newCard(ca, func(c *template) { c.SerialNumber = big.NewInt(7) })
	algorithm := element(0x30, must(asn1.Marshal(asn1.ObjectIdentifier{1, 2, 840, 10045, 4, 3, 2})))
	issued := must(asn1.Marshal(now))
	version1 := func(nextUpdate []byte) certs.Options {
		signed := element(0x30, algorithm, ca.Certificate.RawSubject, issued, nextUpdate, element(0x30, element(0x30, []byte{2, 2, 0, 7}, issued)))
		digest := sha256.Sum256(signed)
		signature := element(0x03, []byte{0}, must(ca.Key.Sign(rand.Reader, digest[:], crypto.SHA256)))
		return certs.Options{Anchors: chain{ca.Certificate}, CRLs: loadCRLs(t, element(0x30, signed, algorithm, signature))}
	}
	current, endless := version1(must(asn1.Marshal(now.Add(time.Hour)))), version1(nil)
	expect(t, certs.Revoked, current, lost)
	expect(t, accepted, current, newCard(ca))
	expect(t, certs.Revoked, endless, lost)
	expect(t, certs.NoCRL, endless, newCard(ca))
}

func TestACRLRevokesExactlyTheSerialsThatItLists(t *testing.T) {
	ca := newRoot("CA")
	seeded.Check(t, func(r *rapid.T) {
		serials := rapid.OneOf(rapid.Int64Range(-2, 2), rapid.Int64Range(-130, 258), rapid.Int64())
		listed, serial := rapid.SliceOf(serials).Draw(r, "listed"), serials.Draw(r, "serial")
		lists := loadCRLs(t, signCRL(ca, func(l *list) {
			for _, s := range listed {
				revoking(&template{SerialNumber: big.NewInt(s)})(l)
			}
		}))
		card := newCard(ca)
		card.SerialNumber = big.NewInt(serial) // crypto/x509 will not issue a negative one.
		_, err := must(certs.NewVerifier(certs.Options{Anchors: chain{ca.Certificate}, CRLs: lists})).Verify(chain{card}, now)
		if want := map[bool]certs.Reason{true: certs.Revoked}[slices.Contains(listed, serial)]; reasonOf(err) != want {
			r.Fatalf("got %v, want %q", err, want)
		}
	})
}
