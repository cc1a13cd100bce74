package ocsp

import (
	"bytes"
	"testing"
	"time"

	peer "golang.org/x/crypto/ocsp"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// example returns a question, and the reply of golang.org/x/crypto/ocsp that says revoked.
func example(t testing.TB) (Question, []byte) {
	now := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	ca, err := exampleca.New("CA", now)
	if err != nil {
		t.Fatal(err)
	}
	der, err := peer.CreateResponse(ca.Certificate, ca.Certificate, peer.Response{
		Status: peer.Revoked, RevocationReason: peer.CertificateHold, SerialNumber: ca.Certificate.SerialNumber,
		ThisUpdate: now, NextUpdate: now.Add(time.Hour), RevokedAt: now, Certificate: ca.Certificate,
	}, ca.Key)
	if err != nil {
		t.Fatal(err)
	}
	return Question{Certificate: ca.Certificate, Issuer: ca.Certificate}, der
}

func TestAnotherImplementationAgreesOnRequestAndReply(t *testing.T) {
	q, der := example(t)
	if want, err := peer.CreateRequest(q.Certificate, q.Issuer, nil); !bytes.Equal(q.Request(), want) {
		t.Errorf("got the request %x, want %x (%v)", q.Request(), want, err)
	}
	r, err := q.Read(der)
	if err != nil || r.Status != Revoked || r.Reason != 6 || r.NextUpdate.Sub(r.ThisUpdate) != time.Hour || !r.Signature.By(q.Issuer) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func FuzzNoChangeMakesARevocationGood(f *testing.F) {
	q, der := example(f)
	q.Nonce = []byte("nonce")
	f.Add(der)
	f.Fuzz(func(t *testing.T, der []byte) {
		if r, err := q.Read(der); err == nil && r.Signature.By(q.Issuer) && r.Status != Revoked {
			t.Errorf("got %+v", r)
		}
	})
}

// Each process has a CA of its own, so only this reaches the reader of a matching answer.
func FuzzAnAnswerHasAStatus(f *testing.F) {
	f.Add([]byte("\xa1\x16\x18\x0f20260301000000Z\xa0\x03\x0a\x01\x06\x18\x1320260301000000.123Z\xa0\x11\x18\x0f20260301010000Z\xa1\x02\x30\x00"))
	q, _ := example(f)
	id := q.Request()[8:] // past four sequences
	f.Fuzz(func(t *testing.T, fields []byte) {
		if a, err := q.choose(element(0x30, id, fields)); err == nil && (a.Status < Good || a.Status > Revoked) {
			t.Errorf("got %+v", a)
		}
	})
}
