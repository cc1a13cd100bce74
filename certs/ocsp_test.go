package certs_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func responding(c *template) {
	c.IsCA, c.KeyUsage, c.ExtKeyUsage = false, x509.KeyUsageDigitalSignature, []x509.ExtKeyUsage{x509.ExtKeyUsageOCSPSigning}
	c.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 1, 5}, Critical: true, Value: []byte{5, 0}}}
}

func TestOCSPAnswersDecideUnderEachMode(t *testing.T) {
	p := newPublisher(t)
	root := newRoot("Root")
	ca, namesake := certify(root, "CA", nil), certify(root, "CA", nil)
	delegate := certify(ca, "Responder", nil, responding)
	type (
		card    = *x509.Certificate
		respond = func(c card, nonce []byte) []byte
	)
	by := func(signer *exampleca.CA, status []byte, times ...time.Duration) respond {
		return func(c card, nonce []byte) []byte { return reply(signer, nonce, single(ca, c, status, times...)) }
	}
	inAdvance := func(r respond) respond { return func(c card, _ []byte) []byte { return r(c, nil) } }
	fixed := func(data []byte) respond { return func(card, []byte) []byte { return data } }
	for name, c := range map[string]struct {
		respond respond
		want    certs.Reason
	}{
		"good":                    {by(ca, good), accepted},
		"revoked":                 {by(ca, revoked), certs.Revoked},
		"unknown":                 {by(ca, unknown), certs.UnknownToResponder},
		"delegated":               {by(delegate, good), accepted},
		"delegated, revoked":      {by(delegate, revoked), certs.Revoked},
		"signed in advance":       {inAdvance(by(ca, good)), accepted},
		"expired":                 {by(ca, good, -time.Hour, -time.Second), certs.BadOCSPAnswer},
		"expired, revoked":        {by(ca, revoked, -time.Hour, -time.Second), certs.Revoked},
		"from the future":         {by(ca, good, time.Hour, 2*time.Hour), certs.BadOCSPAnswer},
		"without an end":          {inAdvance(by(ca, good, -time.Minute)), accepted},
		"without an end, and old": {inAdvance(by(ca, good, -time.Hour)), certs.BadOCSPAnswer},
		"old, but for our nonce":  {by(ca, good, -time.Hour), accepted},
		"by a card":               {by(certify(ca, "Holder", nil, func(c *template) { c.IsCA, c.KeyUsage = false, x509.KeyUsageDigitalSignature }), good), certs.BadOCSPAnswer},
		"by a namesake":           {by(namesake, good), certs.BadOCSPAnswer},
		"by its delegate":         {by(certify(namesake, "Responder", nil, responding), good), certs.BadOCSPAnswer},
		"by the root's delegate":  {by(certify(root, "Responder", nil, responding), good), certs.BadOCSPAnswer},
		"by an expired delegate":  {by(certify(ca, "Responder", nil, responding, lasting(-time.Hour, -time.Minute)), good), certs.BadOCSPAnswer},
		"in a delegate's name":    {by(&exampleca.CA{Identity: exampleca.Identity{Certificate: delegate.Certificate, Key: root.Key}}, good), certs.BadOCSPAnswer},
		"a web page":              {fixed([]byte("<html>")), certs.BadOCSPAnswer},
		"too large":               {fixed(make([]byte, 300<<10)), certs.BadOCSPAnswer},
		"try later":               {fixed(element(0x30, []byte{0x0a, 1, 3})), certs.ResponderUnreachable},
		"another nonce":           {func(c card, _ []byte) []byte { return by(ca, good)(c, []byte("old")) }, certs.BadOCSPAnswer},
		"another card":            {func(_ card, n []byte) []byte { return by(ca, good)(newCard(ca), n) }, certs.BadOCSPAnswer},
		"another issuer's serial": {func(c card, n []byte) []byte { return reply(ca, n, single(namesake, c, good)) }, certs.BadOCSPAnswer},
		"among others": {func(c card, n []byte) []byte {
			return reply(ca, n, single(ca, newCard(ca), revoked), single(namesake, c, revoked), single(ca, c, good))
		}, accepted},
		"twice": {func(c card, n []byte) []byte { return reply(ca, n, single(ca, c, good), single(ca, c, revoked)) }, certs.Revoked},
		"no nonces taken": {func(c card, n []byte) []byte {
			if n != nil {
				return element(0x30, []byte{0x0a, 1, 6})
			}
			return by(ca, good)(c, nil)
		}, accepted},
	} {
		t.Log(name)
		card := newCard(ca, answeredAt(p.URL+"/"+newCard(ca).SerialNumber.String()))
		p.handle(card.OCSPServer[0][len(p.URL):], func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(c.respond(card, nonceOf(r))) })
		o := p.options(ca)
		p.expect(c.want, o, card)
		if o.Revocation = certs.IfAvailable; c.want != certs.Revoked {
			c.want = accepted
		}
		p.expect(c.want, o, card)
	}
}

func TestEveryCertificateOfThePathIsAskedAbout(t *testing.T) {
	p := newPublisher(t)
	root := newRoot("Root")
	for want, status := range map[certs.Reason][]byte{certs.Revoked: revoked, certs.UnknownToResponder: unknown, accepted: good} {
		ca := certify(root, "CA", nil, answeredAt(p.URL+"/root"))
		card := newCard(ca, answeredAt(p.URL+"/ca/"+string(want)))
		p.serve("/root", reply(root, nil, single(root, ca.Certificate, status)))
		p.serve("/ca/"+string(want), reply(ca, nil, single(ca, card, good)))
		p.expect(want, p.options(root, ca), card)
		// The addresses that a doubtful CA has written are not followed.
		p.expectHits("/ca/"+string(want), map[certs.Reason]int{accepted: 1}[want])
	}
}

func TestCRLsAndOCSPStandInForEachOtherAndEitherRevokes(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, answeredAt(p.URL+"/down", p.URL+"/up"))
	delegate := certify(ca, "Responder", nil, responding)
	with := func(lists ...[]byte) certs.Options {
		o := p.options(ca)
		o.CRLs = loadCRLs(t, lists...)
		return o
	}
	expired := signCRL(ca, dated(-time.Hour, -time.Minute))
	p.expect(certs.ResponderUnreachable, with(), card, "HTTP status 404")
	p.expect(certs.CRLExpired, with(expired), card, "HTTP status 404")
	p.expect(accepted, with(signCRL(ca)), card)

	p.serve("/up", reply(delegate, nil, single(ca, card, good)))
	p.restart()
	p.expect(accepted, with(expired), card)
	p.expect(certs.Revoked, with(signCRL(ca, revoking(card))), card)
	p.expect(certs.BadOCSPAnswer, with(signCRL(ca, revoking(delegate.Certificate), extended(28, element(0x30, []byte{0x82, 1, 0xff})))), card, "responder")

	p.serve("/up", reply(delegate, nil, single(ca, card, revoked)))
	p.restart()
	p.expect(certs.Revoked, with(signCRL(ca)), card, "lost or stolen")
}

func TestOnlyALaterAnswerUndoesARevocation(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, answeredAt(p.URL+"/"))
	say := func(status []byte, at time.Duration) {
		p.serve("/", reply(ca, nil, single(ca, card, status, at, 24*time.Hour)))
	}
	say(good, -time.Hour)
	path := p.expect(accepted, p.options(ca), card)
	say(revoked, -time.Minute)
	if p.refresh(); path.Stands(p.now()) || p.learnt.Load() != 1 {
		t.Fatalf("the verdict stands: %v; told %d times", path.Stands(p.now()), p.learnt.Load())
	}
	for _, replay := range []func(){func() { say(good, -time.Hour) }, func() { say(good, -time.Minute) }, func() { say(unknown, 0) }} {
		replay()
		p.restart()
		p.expect(certs.Revoked, p.options(ca), card)
		p.refresh()
		p.expect(certs.Revoked, p.options(ca), card)
	}
	say(good, 0)
	p.refresh()
	p.expect(accepted, p.options(ca), card)
}

func TestAResponderGetsOneQuestionAtATime(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	var cards chain
	var answers [][]byte
	for i := range 8 {
		cards = append(cards, newCard(ca, answeredAt(p.URL+"/")))
		answers = append(answers, single(ca, cards[i], good))
	}
	var inside atomic.Int32
	p.handle("/", func(w http.ResponseWriter, r *http.Request) {
		if inside.Add(1) > 1 {
			t.Error("two questions at once")
		}
		time.Sleep(5 * time.Millisecond)
		inside.Add(-1)
		_, _ = w.Write(reply(ca, nonceOf(r), answers...))
	})
	verifier := must(certs.NewVerifier(p.options(ca)))
	var logins sync.WaitGroup
	for _, card := range append(cards, cards...) {
		logins.Go(func() {
			if _, err := verifier.Verify(chain{card}, now); err != nil {
				t.Error(err)
			}
		})
	}
	logins.Wait()
	p.expectHits("/", len(cards))
}

func TestASilentResponderCostsOneTimeoutForAll(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	p.handle("/", func(_ http.ResponseWriter, r *http.Request) {
		nonceOf(r)
		<-r.Context().Done()
	})
	var logins sync.WaitGroup
	for _, card := range (chain{newCard(ca, answeredAt(p.URL+"/")), newCard(ca, answeredAt(p.URL+"/")), newCard(ca, answeredAt(p.URL+"/"))}) {
		logins.Go(func() {
			if _, err := must(certs.NewVerifier(p.options(ca))).Verify(chain{card}, now); reasonOf(err) != certs.ResponderUnreachable {
				t.Error(err)
			}
		})
	}
	logins.Wait()
	p.expectHits("/", 1)
}
