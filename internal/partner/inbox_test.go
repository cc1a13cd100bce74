package partner_test

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/testsite"
)

// newInbox takes orders in each format at /FORMAT, for 100 in all.
func newInbox(t *testing.T) (s *site, buyer *exampleca.Identity) {
	s = newSite(t)
	for format, fields := range map[string]string{"jws": testsite.JSONFields, "cms": testsite.JSONFields, "xml": testsite.UBLFields} {
		s.AddRoute(fmt.Sprintf("host: api.localhost, path: /%s, object: api/inbox, partners: [Acme], verify: %[1]s, %s", format, fields))
	}
	s.AddRoute("host: api.localhost, path: /pdf, object: orders, partners: [Acme], verify: pdf")
	s.Rule(`allow write if role = Buyer and object <= "api/inbox" and request.currency = "EUR" and quota(100, 30d, request.amount);`)
	return s, issue(s.acme, "Buyer, North")
}

type delivery struct {
	format          signature.Format
	body, mediaType string
}

func (s *site) sign(format signature.Format, signer *exampleca.Identity, amount string, age time.Duration) delivery {
	r := signature.Request{
		Format: format, Document: []byte(testsite.JSONOrder(amount)), MediaType: "application/json", Time: s.gateway.Now().Add(-age),
		Key: signature.Key{Signer: signer.Key, Chain: []*x509.Certificate{signer.Certificate}},
	}
	switch format {
	case signature.XML:
		r.Document, r.MediaType = []byte(testsite.UBLOrder(amount)), "application/xml"
	case signature.PDF:
		r.Document, r.MediaType = must(document.RenderPDF("Order", "Buyer", r.Time, r.MediaType, r.Document)), "application/pdf"
	}
	body, mediaType := signing.Wrap(format, must(signature.Sign(s.T.Context(), r)), r.Document, r.MediaType)
	return delivery{format, string(body), mediaType}
}

func forBody(body string) change {
	return func(c *assertion.Claims) { c.Order = audit.Digest([]byte(body)) }
}

func (s *site) deliver(d delivery, changes ...change) testsite.Reply {
	s.T.Helper()
	c := s.Client(s.client)
	vouched := s.assert(append([]change{forBody(d.body)}, changes...)...)
	return c.Send(c.Request(http.MethodPost, s.URL("api", "/"+string(d.format)), d.body, vouched, "Content-Type: "+d.mediaType, "Idempotency-Key: chosen"))
}

func (d delivery) at(path string) delivery {
	d.format = signature.Format(path)
	return d
}

func (d delivery) with(old, replacement string) delivery {
	d.body = strings.Replace(d.body, old, replacement, 1)
	return d
}

func TestEachFormatIsVerifiedAndDecidedByWhatWasSigned(t *testing.T) {
	s, buyer := newInbox(t)
	s.Handler = func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(must(io.ReadAll(r.Body))) }
	s.serve()
	for _, format := range []signature.Format{signature.JWS, signature.CMS, signature.XML, signature.PDF} {
		order := s.sign(format, buyer, "30", 0)
		altered := order.with("paper", "gold!")
		switch format {
		case signature.JWS:
			altered = order.with(".eyJpdGVt", ".eyJpdGVu")
		case signature.PDF:
			altered.body = order.body + "1 0 obj null endobj\n"
		}
		s.deliver(altered).Refused(http.StatusForbidden, "bad-signature")
		if format != signature.PDF {
			s.deliver(s.sign(format, buyer, "101", 0)).Refused(http.StatusForbidden, "denied")
		}
		reply := s.deliver(order)
		h := reply.Forwarded().Header
		signed, _, err := signing.Unwrap([]byte(order.body), order.mediaType)
		if err != nil || reply.Body != order.body || h.Get("Content-Type") != order.mediaType || h.Get("Idempotency-Key") != `"`+audit.Digest(signed)+`"` {
			t.Errorf("%s reached the backend as %v %q", format, h, reply.Body)
		}
	}
	s.deliver(s.sign(signature.JWS, buyer, "11", 0)).Refused(http.StatusForbidden, "denied")
}

func TestAnOrderCountsAsOneDecision(t *testing.T) {
	s, buyer := newInbox(t)
	s.gateway = s.ServeMonitored()
	s.gateway.Reload()
	s.deliver(s.sign(signature.JWS, buyer, "30", 0)).Forwarded()
	s.ExpectMetric(s.gateway, `decisions_total{outcome="allow"} 1`)
}

func TestAnOrderNeedsItsPositionsKeyAndItsOwnAssertion(t *testing.T) {
	s, buyer := newInbox(t)
	s.Edit("gateway.yaml", "orders: {", `orders: {signers: {Buyer@South: "dn:CN=Einkauf"}, `)
	s.serve()
	jws := func(signer *exampleca.Identity) delivery { return s.sign(signature.JWS, signer, "1", 0) }
	order, form, revoked := jws(buyer), s.sign(signature.CMS, buyer, "1", 0), issue(s.acme, "Buyer, North")
	s.publish(s.acme.Certificate.NotAfter, revoked.Certificate)
	boundary := form.body[:strings.Index(form.body, "\r\n")]
	south := position("Buyer@South")
	for i, c := range []struct {
		reply          testsite.Reply
		status         int
		reason, detail string
	}{
		{s.deliver(order, forBody("another")), 401, "bad-assertion", "another body"},
		{s.deliver(order, func(c *assertion.Claims) { c.Order = "" }), 403, "orders-only", ""},
		{s.deliver(order.at("shop")), 403, "no-orders", ""},
		{s.deliver(order.at("jws?amount=5")), 400, "bad-order", ""},
		{s.deliver(order.at("cms")), 403, "bad-signature", "this one is jws"},
		{s.deliver(delivery{signature.JWS, testsite.JSONOrder("1"), "application/json"}), 403, "bad-signature", ""},
		{s.deliver(delivery{signature.JWS, "", ""}), 403, "bad-signature", ""},
		{s.deliver(form.with(boundary+"--", boundary+"\r\nContent-Disposition: form-data; name=document\r\n\r\n{}\r\n"+boundary+"--")), 403, "bad-signature", "no others"},
		{s.deliver(s.sign(signature.JWS, buyer, "1", 7*24*time.Hour)), 403, "bad-signature", "last 7 days"},
		{s.deliver(s.sign(signature.JWS, buyer, "1", -time.Hour)), 403, "bad-signature", "last 7 days"},
		{s.deliver(jws(issue(s.CA, "Buyer, North"))), 403, "bad-signer", "is refused"},
		{s.deliver(jws(revoked)), 403, "bad-signer", "revoked"},
		{s.deliver(jws(issue(s.acme, "Buyer, North", x509.ExtKeyUsageClientAuth))), 403, "bad-signer", "not for signing"},
		{s.deliver(jws(issue(s.acme, "Head, North"))), 403, "bad-signer", "not known as the key"},
		{s.deliver(order, south), 403, "bad-signer", "not known as the key"},
		{s.deliver(jws(issue(s.acme, "Buyer, South")), south), 403, "bad-signer", "not known as the key"},
	} {
		t.Log("case", i)
		c.reply.Refused(c.status, c.reason).Shows(c.detail)
	}
	s.deliver(jws(issue(s.acme, "Einkauf")), south).Forwarded()
	s.deliver(order).Forwarded()

	c := s.Client(s.client)
	large := c.Request(http.MethodPost, s.URL("api", "/jws"), "", s.assert(forBody("")))
	large.Body, large.ContentLength = io.NopCloser(bytes.NewReader(make([]byte, 24<<20+1))), 24<<20+1
	c.Send(large).Refused(http.StatusRequestEntityTooLarge, "too-large")
}

func TestARepeatedOrderCountsOnce(t *testing.T) {
	s, buyer := newInbox(t)
	var calls atomic.Int32
	arrived, release := make(chan struct{}), make(chan struct{})
	s.Handler = func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			close(arrived)
			<-release
			w.WriteHeader(http.StatusInternalServerError)
		}
		_, _ = fmt.Fprint(w, "number ", calls.Load())
	}
	s.serve()
	order, first := s.sign(signature.JWS, buyer, "60", 0), make(chan testsite.Reply)
	go func() { first <- s.deliver(order) }()
	<-arrived
	during := s.deliver(order)
	close(release)
	failed := <-first
	during.Refused(http.StatusServiceUnavailable, "busy")
	if failed.Status != http.StatusInternalServerError {
		t.Fatalf("got %+v", failed)
	}
	s.deliver(order).Shows("number 2").Forwarded()
	s.gateway.Advance(6 * 24 * time.Hour)
	s.deliver(order).Answered(http.StatusOK).Shows("number 2")
	s.deliver(order.at("jws/other")).Refused(http.StatusConflict, "order-reused")
	s.deliver(s.sign(signature.JWS, buyer, "41", 0)).Refused(http.StatusForbidden, "denied")
	s.deliver(s.sign(signature.JWS, buyer, "40", 0)).Forwarded()
	s.gateway.Advance(24 * time.Hour)
	s.deliver(order).Refused(http.StatusForbidden, "bad-signature")
}

func TestOrdersAtOnceCannotPassTheQuota(t *testing.T) {
	s, buyer := newInbox(t)
	s.serve()
	const orders = 8
	statuses, taken := make(chan int), 0
	seen := s.Watch(func() {
		for range orders {
			go func() { statuses <- s.deliver(s.sign(signature.JWS, buyer, "30", 0)).Status }()
		}
		for range orders {
			if status := <-statuses; status == http.StatusOK {
				taken++
			} else if status != http.StatusForbidden {
				t.Errorf("got %d", status)
			}
		}
	})
	if taken != 3 || len(seen) != 3 {
		t.Errorf("%d were taken, and the backend saw %d", taken, len(seen))
	}
}

func TestAnOrderIsNotSentAgainWhenAKeptConnectionBreaks(t *testing.T) {
	s, buyer := newInbox(t)
	var calls atomic.Int32
	s.Handler = func(http.ResponseWriter, *http.Request) {
		if calls.Add(1) == 2 {
			panic(http.ErrAbortHandler)
		}
	}
	s.serve()
	s.deliver(s.sign(signature.JWS, buyer, "10", 0)).Forwarded()
	if reply := s.deliver(s.sign(signature.JWS, buyer, "20", 0)); reply.Problem.Reason != "backend-failed" || len(reply.Seen) != 1 {
		t.Errorf("got %d %s, and the backend saw the order %d times", reply.Status, reply.Body, len(reply.Seen))
	}
}
