package fetch

import (
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/ocsp"
)

const (
	maxReply  = 256 << 10
	nonceSize = 32 // RFC 8954, section 2.1
	// undatedLife is how long an answer without a nextUpdate counts.
	undatedLife = 15 * time.Minute
)

// Answer is what a responder has signed about one certificate.
type Answer struct {
	ocsp.Answer
	Until     time.Time
	Responder *x509.Certificate // nil if the issuer signed
}

// AnswerQuery says which answer is wanted.
type AnswerQuery struct {
	Certificate, Issuer *x509.Certificate
	// Signer returns the delegate who signed a reply, if any, or why the reply does not speak for the issuer.
	Signer func(*ocsp.Reply, time.Time) (*x509.Certificate, error)
}

// Answer returns a certificate's status.
func (f *Fetcher) Answer(need Need, q AnswerQuery) Result[Answer] {
	return f.answers.get(keyOf(string(q.Certificate.RawTBSCertificate), string(q.Issuer.RawSubjectPublicKeyInfo)), need, q)
}

func (AnswerQuery) until(a *Answer) time.Time { return a.Until }

func (AnswerQuery) revokes(last, next *Answer) bool {
	return next.Status == ocsp.Revoked && (last == nil || last.Status != ocsp.Revoked)
}

func (q AnswerQuery) restore(der []byte, now time.Time) *Answer {
	answer, _ := q.read(ocsp.Question{Certificate: q.Certificate, Issuer: q.Issuer}, der, now, true)
	return answer
}

func (q AnswerQuery) get(f *Fetcher, address string, held *Answer) (*Answer, []byte, error) {
	nonce := make([]byte, nonceSize)
	_, _ = rand.Read(nonce) // never fails
	answer, der, err := q.ask(f, address, nonce)
	// Responders that only hand out answers signed in advance may refuse a nonce.
	if errors.Is(err, ocsp.Unauthorized) || errors.Is(err, ocsp.MalformedRequest) {
		answer, der, err = q.ask(f, address, nil)
	}
	wasRevoked := held != nil && held.Status == ocsp.Revoked
	switch {
	case err != nil:
		return held, nil, err
	case answer.Status == ocsp.Revoked && !wasRevoked: // It counts however old it is.
		return answer, der, nil
	case held != nil && answer.ThisUpdate.Before(held.ThisUpdate):
		return held, nil, errors.New("its answer is older than the one that is held")
	case answer.Status == ocsp.Revoked:
	case wasRevoked && (answer.Status != ocsp.Good || answer.ThisUpdate.Equal(held.ThisUpdate)):
		return held, nil, errors.New("its answer does not lift the revocation that is held")
	case f.opts.Now().After(answer.Until):
		return held, nil, errors.New("its answer is out of date")
	case !wasRevoked: // A copy is kept of a revocation, and of its end.
		der = nil
	}
	return answer, der, nil
}

func (q AnswerQuery) ask(f *Fetcher, address string, nonce []byte) (*Answer, []byte, error) {
	question := ocsp.Question{Certificate: q.Certificate, Issuer: q.Issuer, Nonce: nonce}
	der, _, err := f.do(call{
		address: address, header: http.Header{"Content-Type": {"application/ocsp-request"}}, body: question.Request(),
		limit: maxReply, timeout: answerTimeout,
	})
	if err != nil {
		return nil, nil, err
	}
	answer, err := q.read(question, der, f.opts.Now(), false)
	return answer, der, err
}

func (q AnswerQuery) read(question ocsp.Question, der []byte, now time.Time, kept bool) (*Answer, error) {
	reply, err := question.Read(der)
	if err != nil {
		return nil, err
	}
	a := &Answer{Answer: reply.Answer, Until: reply.NextUpdate}
	a.Responder, err = q.Signer(reply, now)
	// A responder's certificate may last only days, and a revocation that we have kept must outlast it.
	for _, cert := range reply.Certificates {
		if err != nil && kept && a.Status == ocsp.Revoked && now.After(cert.NotAfter) {
			a.Responder, err = q.Signer(reply, cert.NotAfter)
		}
	}
	if err != nil {
		return nil, err
	}
	switch {
	case a.ThisUpdate.After(now.Add(crl.ClockSkew)):
		return nil, fmt.Errorf("its answer is dated %v ahead of this machine's clock", a.ThisUpdate.Sub(now).Round(time.Minute))
	case a.Status == ocsp.Revoked && (a.Until.IsZero() || now.After(a.Until)), a.Until.IsZero() && reply.HasNonce:
		a.Until = now.Add(undatedLife)
	case a.Until.IsZero():
		a.Until = a.ThisUpdate.Add(undatedLife)
	}
	return a, nil
}
