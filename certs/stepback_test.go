package certs_test

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
)

func TestADeltaToABaseThatHasNotComeUndoesNoRevocation(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	at := listedAt(p.URL + "/base")
	lost, stolen, held := newCard(ca, at), newCard(ca, at), newCard(ca, at)
	deltasAt := func(l *list) {
		l.ExtraExtensions = []pkix.Extension{{
			Id: asn1.ObjectIdentifier{2, 5, 29, 46}, Value: element(0x30, element(0x30, element(0xa0, element(0xa0, element(0x86, []byte(p.URL+"/delta")))))),
		}}
	}
	p.serve("/base", signCRL(ca, deltasAt, dated(-time.Hour, day)))
	p.serve("/delta", signCRL(ca, dated(-30*time.Minute, day), numbered(2), extended(27, []byte{2, 1, 1}), revoking(lost), because(held, hold)))
	p.expect(certs.Revoked, p.options(ca), lost)

	// The CA has moved those two to list 3, which its web server does not have yet.
	p.serve("/delta", signCRL(ca, dated(-time.Minute, day), numbered(4), extended(27, []byte{2, 1, 3}), revoking(stolen)))
	for range 2 { // The second time, it is on disk.
		p.restart()
		p.expect(certs.Revoked, p.options(ca), stolen)
		p.expect(certs.Revoked, p.options(ca), lost)
		p.expect(certs.Revoked, p.options(ca), held)
	}

	p.serve("/base", signCRL(ca, deltasAt, dated(0, day), numbered(5), revoking(lost), revoking(stolen)))
	p.restart()
	p.expect(accepted, p.options(ca), held)
	p.expect(certs.Revoked, p.options(ca), lost)
}

func TestAFetchedCRLFromAnotherKeyUndoesNoRevocation(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	rekeyed, at := certify(ca, "CA", nil), listedAt(p.URL+"/crl")
	lost, kept := newCard(ca, at), newCard(ca, at)
	options := func() certs.Options {
		o := p.options(ca, rekeyed)
		o.WithoutCRL = chain{ca.Certificate}
		return o
	}
	p.serve("/crl", signCRL(ca, revoking(lost)))
	p.expect(certs.Revoked, options(), lost)

	p.serve("/crl", signCRL(rekeyed, dated(-time.Minute, day)))
	for _, ahead := range []time.Duration{0, 2 * time.Hour} { // before and after the first list's end
		p.ahead.Store(int64(ahead))
		p.restart()
		p.expect(accepted, options(), kept)
		p.expect(certs.Revoked, options(), lost)
	}
}

// By default, EJBCA signs all its CRLs with its newest key.
func TestTheCRLOfACAsNextKeyRevokesButDoesNotClear(t *testing.T) {
	p := newPublisher(t)
	root := newRoot("Root")
	ca, next, at := certify(root, "CA", nil), certify(root, "CA", nil), listedAt(p.URL+"/crl")
	lost, kept := newCard(ca, at), newCard(ca, at)
	p.serve("/crl", signCRL(next, revoking(lost)))
	o := p.options(root, ca, next)
	o.CRLs = loadCRLs(t, signCRL(root))
	p.expect(certs.Revoked, o, lost)
	p.expect(certs.NoCRL, o, kept, "another of its issuing keys")

	linked := o
	linked.Intermediates, linked.WithoutCRL = append(chain{certify(ca, "CA", next.Key).Certificate}, o.Intermediates...), chain{ca.Certificate}
	p.expect(accepted, linked, kept)
	p.expect(certs.Revoked, linked, lost)

	o.Revocation = certs.IfAvailable
	p.expect(certs.Revoked, o, lost)
}

func TestARevocationOutlastsTheResponderWhoToldOfIt(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, answeredAt(p.URL+"/"))
	p.serve("/", reply(certify(ca, "Responder", nil, responding, lasting(-time.Hour, time.Hour)), nil, single(ca, card, revoked)))
	p.expect(certs.Revoked, p.options(ca), card)

	p.Close()
	p.restart()
	p.ahead.Store(int64(2 * time.Hour))
	o := p.options(ca)
	o.CRLs = loadCRLs(t, signCRL(ca, dated(-time.Hour, day)))
	p.expect(certs.Revoked, o, card)
}

// A request may have read the clock just before a sweep did, and then find the sweep's verdict.
func TestAVerdictForWhichNobodyWasAskedNeverStands(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	o := p.options(ca)
	o.Revocation = certs.IfAvailable
	if must(must(certs.NewVerifier(o)).Recheck(chain{newCard(ca, answeredAt(p.URL))}, now)).Stands(now.Add(-time.Millisecond)) {
		t.Error("it stands")
	}
}

func TestAGoodAnswerDoesNotOvertakeTheCRLOnDisk(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, listedAt(p.URL+"/crl"), answeredAt(p.URL+"/ocsp"))
	p.serve("/crl", signCRL(ca, revoking(card), func(l *list) {
		l.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 999}, Value: make([]byte, 20<<20)}} // slow to read
	}))
	p.expect(certs.Revoked, p.options(ca), card)

	p.serve("/crl", nil)
	p.serve("/ocsp", reply(ca, nil, single(ca, card, good)))
	p.restart()
	p.expect(certs.Revoked, p.options(ca), card)
}
