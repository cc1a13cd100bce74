package certs_test

import (
	"bytes"
	"crypto/x509/pkix"
	"encoding/asn1"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
)

const day = 24 * time.Hour

func TestACRLIsFetchedOnceAndRenewedBeforeItsEnd(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, listedAt("ldap://directory.invalid/ca", p.URL+"/gone", p.URL+"/crl"))
	p.serve("/crl", []byte(armour("X509 CRL", signCRL(ca))))
	o := p.options(ca)
	o.Fetch.Refresh = day
	path := p.expect(accepted, o, card)
	p.expect(accepted, o, newCard(ca, listedAt(card.CRLDistributionPoints...)))
	p.expectHits("/crl", 1)

	p.serve("/crl", signCRL(ca, dated(0, day), revoking(card)))
	p.ahead.Store(int64(31 * time.Minute))
	p.eventually(func() bool { return p.learnt.Load() == 2 })
	if path.Stands(p.now()) {
		t.Error("the verdict still stands")
	}
	p.expect(certs.Revoked, o, card)
}

func TestNothingButALaterEditionDisplacesAFetchedCRL(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	lost, kept := newCard(ca, listedAt(p.URL+"/crl")), newCard(ca, listedAt(p.URL+"/crl"))
	later := dated(-time.Minute, day)
	p.serve("/crl", signCRL(ca, dated(-time.Hour, day), numbered(5), revoking(lost)))
	p.expect(certs.Revoked, p.options(ca), lost)
	for name, data := range map[string][]byte{
		"older":         signCRL(ca, dated(-2*time.Hour, day)),
		"lower":         signCRL(ca, dated(-time.Hour, day), numbered(4)),
		"forged":        signCRL(newRoot("CA"), later),
		"a delta":       signCRL(ca, later, numbered(6), extended(27, []byte{2, 1, 5})),
		"only CAs":      signCRL(ca, later, extended(28, element(0x30, []byte{0x82, 1, 0xff}))),
		"some reasons":  signCRL(ca, later, extended(28, element(0x30, []byte{0x83, 2, 6, 0x40}))),
		"not readable":  signCRL(ca, later, extended(99, []byte{5, 0})),
		"not yet valid": signCRL(ca, dated(day, 2*day)),
		"cut short":     signCRL(ca, later)[:100],
		"a web page":    []byte("<html>"),
	} {
		t.Log(name)
		p.serve("/crl", data)
		p.restart() // The copy on disk must do.
		p.expect(accepted, p.options(ca), kept)
		p.expect(certs.Revoked, p.options(ca), lost)
	}
	p.serve("/crl", signCRL(ca, dated(-2*time.Hour, day)))
	p.refresh()
	p.expect(certs.Revoked, p.options(ca), lost)
	p.serve("/crl", signCRL(ca, later))
	p.refresh()
	p.expect(accepted, p.options(ca), lost)
}

func TestACopyOnDiskIsCheckedLikeADownload(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, listedAt(p.URL+"/crl"))
	p.serve("/crl", signCRL(ca))
	p.expect(accepted, p.options(ca), card)
	p.Close()
	p.restart()
	p.ahead.Store(int64(2 * time.Hour))
	p.expect(certs.CRLExpired, p.options(ca), card, "cannot be reached")
	p.restart()
	if err := os.WriteFile(must(filepath.Glob(filepath.Join(p.dir, "*.crl")))[0], signCRL(newRoot("CA"), dated(0, day)), 0o600); err != nil {
		t.Fatal(err)
	}
	p.expect(certs.NoCRL, p.options(ca), card, "cannot be reached")
}

func TestDeltasAreFetchedFromWhereTheBaseSays(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	card := newCard(ca, listedAt(p.URL+"/base"))
	p.serve("/base", signCRL(ca, func(l *list) {
		l.ExtraExtensions = []pkix.Extension{{
			Id: asn1.ObjectIdentifier{2, 5, 29, 46}, Value: element(0x30, element(0x30, element(0xa0, element(0xa0, element(0x86, []byte(p.URL+"/delta")))))),
		}}
	}))
	p.serve("/delta", signCRL(ca, numbered(2), extended(27, []byte{2, 1, 1}), revoking(card)))
	p.expect(certs.Revoked, p.options(ca), card)
}

func TestAnUnchangedCRLIsNotDownloadedAgain(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	data := signCRL(ca, dated(-time.Hour, day))
	var downloads atomic.Int32
	p.handle("/crl", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("If-Modified-Since") == "" {
			downloads.Add(1)
		}
		http.ServeContent(w, r, "", now, bytes.NewReader(data))
	})
	path := p.expect(accepted, p.options(ca), newCard(ca, listedAt(p.URL+"/crl")))
	if p.refresh(); downloads.Load() != 1 || !path.Stands(p.now()) {
		t.Errorf("%d downloads; the verdict stands: %v", downloads.Load(), path.Stands(p.now()))
	}
}

func TestWhatIsNotFollowed(t *testing.T) {
	p := newPublisher(t)
	ca := newRoot("CA")
	p.serve("/crl", signCRL(ca))
	card := newCard(ca, listedAt(p.URL+"/crl"), answeredAt(p.URL+"/crl"))
	o := p.options(ca)
	p.expect(certs.UnknownIssuer, o, newCard(newRoot("Stranger"), listedAt(p.URL+"/crl"), answeredAt(p.URL+"/crl")))
	p.expect(certs.UnknownIssuer, o, newCard(newRoot("CA"), listedAt(p.URL+"/crl"), answeredAt(p.URL+"/crl")))
	p.expect(certs.NoCRL, o, newCard(ca, listedAt("https://"+p.host()+"/crl", "http://ann@"+p.host()+"/crl", "file:///crl")))
	p.expect(certs.NoCRL, certs.Options{Anchors: o.Anchors}, card)
	if _, err := must(certs.NewVerifier(o)).Recheck(chain{card}, now); !reasonOf(err).Passing() {
		t.Errorf("Recheck gave %v", err)
	}
	o.Revocation = certs.IfAvailable
	if path := must(must(certs.NewVerifier(o)).Recheck(chain{card}, now)); path.Stands(now) {
		t.Error("a verdict stands for which nobody was asked")
	}

	otherName := strings.Replace(p.URL, "127.0.0.1", "localhost", 1)
	for path, c := range map[string]struct {
		handler http.Handler
		words   string
	}{
		"/away": {http.RedirectHandler(otherName+"/crl", http.StatusFound), "redirects"},
		"/loop": {http.RedirectHandler("/loop", http.StatusFound), "redirects"},
		"/huge": {http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "268435457") }), "more than"},
		"/304":  {http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) }), "sent nothing"},
	} {
		p.handle(path, c.handler.ServeHTTP)
		p.expect(certs.NoCRL, p.options(ca), newCard(ca, listedAt(p.URL+path)), c.words)
	}
	p.expectHits("/crl", 0)
	p.handle("/moved", http.RedirectHandler("/crl", http.StatusMovedPermanently).ServeHTTP)
	p.expect(accepted, p.options(ca), newCard(ca, listedAt(p.URL+"/moved")))
}

func TestMissingIssuersComeOnlyFromListedHostsAndAreNotTrusted(t *testing.T) {
	p := newPublisher(t)
	from := func(path string) edit { return func(c *template) { c.IssuingCertificateURL = []string{p.URL + path} } }
	root, stranger := newRoot("Root"), newRoot("Stranger")
	upper := certify(root, "Upper", nil)
	lower := certify(upper, "Lower", nil, from("/upper.p7c"))
	p.serve("/upper.p7c", bundle(element, 0xa0, stranger.Certificate.Raw, upper.Certificate.Raw))
	p.serve("/lower.crt", lower.Certificate.Raw)
	card := newCard(lower, from("/lower.crt"))
	o := p.options(root)
	o.Revocation, o.Fetch.IssuerHosts = certs.Off, []string{"127.0.0.1"} // That is port 80.
	p.expect(certs.UnknownIssuer, o, card)
	p.expectHits("/lower.crt", 0)

	o.Fetch.IssuerHosts = []string{p.host()}
	if path := p.expect(accepted, o, card); len(path.Certificates) != 4 {
		t.Errorf("the path has %d certificates", len(path.Certificates))
	}
	p.expect(certs.UnknownIssuer, o, newCard(stranger, from("/upper.p7c")))
	p.expect(certs.UnknownIssuer, o, newCard(lower, from("/gone")), "HTTP status 404")
	p.expectHits("/upper.p7c", 1)
}
