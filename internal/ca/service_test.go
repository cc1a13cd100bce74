package ca

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"log/slog"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strconv"
	"testing"
	"time"

	"golang.org/x/crypto/ocsp"

	"github.com/rolegate/rolegate/internal/ca/record"
)

func (f *fixture) serve() *Service {
	s := NewService(f.Authority, slog.New(slog.DiscardHandler))
	check(f.t, s.Refresh(f.t.Context()))
	return s
}

func send(s *Service, client, method, path string, body []byte) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, path, bytes.NewReader(body)), httptest.NewRecorder()
	r.RemoteAddr = client + ":1"
	s.ServeHTTP(w, r)
	return w
}

func post(s *Service, client string, request []byte) (*ocsp.Response, error) {
	return ocsp.ParseResponse(send(s, client, http.MethodPost, "/ocsp", request).Body.Bytes(), s.ca.Certificate)
}

func (f *fixture) question(c *x509.Certificate) []byte {
	return must(ocsp.CreateRequest(c, f.Certificate, &ocsp.RequestOptions{Hash: crypto.SHA256}))
}

func wantStatus(t *testing.T, err error, want ocsp.ResponseStatus) {
	t.Helper()
	if !errors.Is(err, ocsp.ResponseError{Status: want}) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func TestAnswersFollowWhatAnotherProcessRecords(t *testing.T) {
	f := newCA(t)
	s, card := f.serve(), f.card()
	if r := must(post(s, "192.0.2.1", f.question(card.Certificate))); r.Status != ocsp.Good || r.NextUpdate.Sub(r.ThisUpdate) != 10*time.Minute {
		t.Errorf("at first: %+v", r)
	}
	must(f.reopen(f.Dir).Revoke(t.Context(), card, record.Hold))
	if r := must(post(s, "192.0.2.1", f.question(card.Certificate))); r.Status != ocsp.Revoked || r.RevocationReason != ocsp.CertificateHold || !r.RevokedAt.Equal(f.clock()) {
		t.Errorf("on hold: %+v", r)
	}
	if served := send(s, "192.0.2.1", http.MethodGet, "/pki/ca.crl", nil).Body.Bytes(); !bytes.Equal(served, f.crl().Raw) {
		t.Error("an old CRL is served")
	}
}

func TestGETTakesBase64HoweverItIsEscaped(t *testing.T) {
	f := newCA(t)
	s := f.serve()
	// Whatever the alignment, this serial number encodes with ++ and //.
	request := f.question(&x509.Certificate{SerialNumber: new(big.Int).SetBytes([]byte("\x01\xff\xff\xff\xfb\xef\xbe\x00\xfb\xef\xbe\x00\xfb\xef\xbe"))})
	plain := base64.StdEncoding.EncodeToString(request)
	for _, path := range []string{"/ocsp/" + plain, "/pki/ocsp/" + url.QueryEscape(plain), "/ocsp//" + base64.RawURLEncoding.EncodeToString(request)} {
		if r, err := ocsp.ParseResponse(send(s, "192.0.2.1", http.MethodGet, path, nil).Body.Bytes(), f.Certificate); err != nil || r.Status != ocsp.Unknown {
			t.Errorf("%s: %+v, %v", path, r, err)
		}
	}
}

func TestBadRequestsGetTheirStatus(t *testing.T) {
	f, other := newCA(t), newCA(t)
	s, good := f.serve(), f.question(f.card().Certificate)
	for _, request := range [][]byte{nil, good[:len(good)-1], append(bytes.Clone(good), 0), make([]byte, maxOCSPRequest+1)} {
		_, err := post(s, "192.0.2.1", request)
		wantStatus(t, err, ocsp.Malformed)
	}
	_, err := post(s, "192.0.2.1", other.question(other.card().Certificate))
	wantStatus(t, err, ocsp.Unauthorized)
	for path, want := range map[string]int{"/ca.key": 404, "/record.db": 404, "/pki/../ca.yaml": 404, "/ca.crl": 405, "/ocsp": 405} {
		if got := send(s, "192.0.2.1", http.MethodPut, path, nil).Code; got != want {
			t.Errorf("%s: got %d, want %d", path, got, want)
		}
	}
	check(t, f.record.Close())
	_, err = post(s, "192.0.2.1", good)
	wantStatus(t, err, ocsp.InternalError)
}

func TestStrangersNeverReachTheCAsKeyAndHaveABudget(t *testing.T) {
	f := newCA(t)
	s, request := f.serve(), f.question(f.card().Certificate)
	before := f.key.uses.Load()
	for client := range budgetForAll / budgetForOne {
		for i := range budgetForOne {
			if reply := send(s, "[2001:db8:"+strconv.Itoa(client)+"::"+strconv.Itoa(i)+"]", http.MethodPost, "/ocsp", request); reply.Body.Len() < 100 {
				t.Fatalf("request %d of client %d got %x", i, client, reply.Body)
			}
		}
		_, err := post(s, "[2001:db8:"+strconv.Itoa(client)+"::ffff]", request)
		wantStatus(t, err, ocsp.TryLater)
	}
	_, err := post(s, "192.0.2.1", request)
	wantStatus(t, err, ocsp.TryLater)
	if reply := send(s, "192.0.2.1", http.MethodGet, "/ca.crl", nil); !bytes.Equal(reply.Body.Bytes(), f.crl().Raw) {
		t.Error("the CRL is not served during a flood")
	}
	f.advance(time.Second)
	if _, err := post(s, "192.0.2.1", request); err != nil || f.key.uses.Load() != before {
		t.Errorf("a second later: %v, and the CA's key signed %d times", err, f.key.uses.Load()-before)
	}
}

func TestTheCRLAndTheResponderAreRenewedBeforeTheyExpire(t *testing.T) {
	f := newCA(t)
	s, request := f.serve(), f.question(f.card().Certificate)
	before := f.key.uses.Load()
	for range 16 {
		f.advance(12 * time.Hour)
		check(t, s.Refresh(t.Context()))
		if r := must(post(s, "192.0.2.1", request)); r.Certificate.NotAfter.Sub(f.clock()) < day || f.crl().NextUpdate.Sub(f.clock()) < 3*day {
			t.Fatalf("at %v, the responder ends at %v and the CRL at %v", f.clock(), r.Certificate.NotAfter, f.crl().NextUpdate)
		}
	}
	if uses := f.key.uses.Load() - before; uses != 8+2 {
		t.Errorf("in eight days the key signed %d times", uses)
	}
	f.key.before = tokenGone
	f.advance(2 * day)
	wantError(t, s.Refresh(t.Context()), "the token is gone")
	_, err := post(s, "192.0.2.1", request)
	wantStatus(t, err, ocsp.TryLater)
}

func TestAFileThatMissedTheLastCRLIsBroughtUpToDate(t *testing.T) {
	f := newCA(t)
	s, old := f.serve(), must(os.ReadFile(f.Path(CRLFile)))
	published := must(f.PublishCRL(t.Context()))
	check(t, os.WriteFile(f.Path(CRLFile), old, 0o600))
	if check(t, s.Refresh(t.Context())); f.crl().Number.Int64() != published.Number {
		t.Error("the file is still the old one")
	}
}
