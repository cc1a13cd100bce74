package integration

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/testsite"
)

// withRoleKeyOnToken makes a purchasing site. The module may be empty for SoftHSM's own.
func withRoleKeyOnToken(s *testsite.Site, key crypto.Signer, module string) (*exampleca.Identity, *softhsm.Store) {
	s.T.Helper()
	role := s.Purchasing("../examples", key)
	hsm := reader(s, role)
	uri := hsm.URI("card")
	if module != "" {
		uri = "pkcs11:token=card;object=login?module-path=" + module
	}
	s.Write("hsm.pin", pin)
	s.Edit("gateway.yaml", "key: buyer.key", `key: "`+uri+`&pin-source=file:hsm.pin"`)
	return role, hsm
}

func TestOutsideProgramsAcceptWhatTheGatewaySignsOnAToken(t *testing.T) {
	rsaKey, _ := rsa.GenerateKey(rand.Reader, 2048)
	curveKey, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	for name, key := range map[string]crypto.Signer{"RSA": rsaKey, "PSS, with timestamps": rsaKey, "ECDSA": curveKey} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			role, hsm := withRoleKeyOnToken(s, key, "")
			var authority *signaturetest.Authority
			if strings.HasPrefix(name, "PSS") {
				authority = signaturetest.NewAuthority(t, nil)
				s.Write("tsa.crt", string(authority.CA.CertificatePEM()))
				s.Edit("gateway.yaml", "buyer.crt}\n", "buyer.crt, pss: true}\n"+`timestamps: {url: "`+authority.URL+`", anchors: tsa.crt}`+"\n")
			}
			formats := map[signature.Format]string{
				signature.CMS: testsite.JSONOrder("12"), signature.JWS: testsite.JSONOrder("12"), signature.PDF: testsite.JSONOrder("12"), signature.XML: testsite.UBLOrder("12"),
			}
			for format := range formats {
				fields := map[bool]string{false: testsite.JSONFields, true: testsite.UBLFields}[format == signature.XML]
				s.SigningRoute("/"+string(format), "sign: "+string(format)+", "+fields)
			}
			serve(s, hsm.Env()...)
			berta := s.LoggedIn(s.Anna, "orders")
			for format, order := range formats {
				result := berta.Order("/"+string(format), order).Answered(http.StatusOK).Body
				signed := signaturetest.Signed{Format: format, Data: []byte(result), Document: []byte(order), Signer: role.Certificate, Root: s.CA.Certificate}
				s.Must(signaturetest.Verify(t, signed))
				if authority != nil {
					s.Must(authority.Verify(t, signed))
				}
				if signaturetest.Verify(t, signaturetest.Tampered(t, signed, "paper")) == nil {
					t.Errorf("%s: a changed byte went unnoticed", format)
				}
				if s.Write("result", result); format == signature.PDF && !strings.Contains(run(t, s.Dir, nil, "pdftotext", "result", "-").stdout, "paper") {
					t.Error("the PDF does not show the order")
				}
			}
		})
	}
}

func TestChromiumShowsAnOrderAndSignsItAfterAFreshCardLogin(t *testing.T) {
	s := newSite(t)
	s.Purchasing("../examples", nil)
	s.Edit("policy/org.yaml", "[Buyer@North, Head@North]", "[Head@North, Buyer@North]")
	s.Edit("policy/org.yaml", "objects:", "apps: {Orders: {}, Contracts: {}}\nobjects:")
	s.SigningRoute("/send", `app: Orders, sign: jws, to: "`+s.Backend.URL+`", `+testsite.JSONFields)
	s.SigningRoute("/pdf", "app: Contracts, sign: pdf, "+testsite.JSONFields)
	s.Write("order.json", `{"number": "2026-17", "lines": [{"item": "<b>Paper</b>, A4 \u202e", "count": 40}], "amount": 180.50, "currency": "EUR"}`)
	s.Write("policy/shop.rules", "allow read if role = Buyer;\n")
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			fmt.Fprint(w, "Order 17 is accepted.")
			return
		}
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprintf(w, `<link rel="icon" href="data:,"><form method="post" action="/send"><button name="document" value='%s'>Order</button></form>`, testsite.JSONOrder("7"))
	}
	g := s.Serve()
	c := newChromium(s, s.Anna)
	c.open("gateway", "/", func() { c.typePIN(pin) })
	upload := func(form string) testsite.Reply {
		c.open("gateway", "/")
		c.press("#sign").Shows("Orders", "Contracts")
		c.photograph("upload")
		s.Must(chromedp.Do(c.tab, chromedp.SetUploadFiles(chromedp.CSS(form+" [type=file]"), []string{s.Path("order.json")})))
		return c.press(form + " button").Answered(http.StatusOK)
	}
	upload("section:nth-of-type(1)").Shows("Head in North", "could be signed as Buyer@North")
	c.photograph("draft-switch")
	c.press("#switch").Answered(http.StatusOK).Shows("Buyer, North", "<b>Paper</b>, A4", "202E", "180.50")
	c.photograph("draft")

	g.Advance(6 * time.Minute)
	c.press("#confirm").Answered(http.StatusOK).Shows("Your card must sign again")
	c.photograph("draft-card")
	c.press("#sign-again").Answered(http.StatusOK).Shows("Sign and send as Buyer in North")
	if seen := c.press("#confirm").Shows("Signed and delivered", "Order 17 is accepted.").Forwarded(); seen.Header.Get("Rolegate-Role") != "Buyer@North" {
		t.Errorf("the supplier got %v", seen.Header)
	}
	c.photograph("draft-delivered")

	c.open("orders", "/").Forwarded()
	c.press("button").Answered(http.StatusOK).Shows("Sign this document?", "paper")

	upload("section:nth-of-type(2)").Shows("pages of a PDF")
	c.press("#confirm").Answered(http.StatusOK).Shows("Download the result")
	c.photograph("draft-signed")
	page, err := chromedp.Run(c.tab, chromedp.Location())
	s.Must(err)
	v, err := signature.Verify([]byte(s.LoggedIn(s.Anna).Get(page+"/result").Body), nil)
	if s.Must(err); v.Format != signature.PDF {
		t.Errorf("the download is %s", v.Format)
	}
}

func TestATerminalSignsVerifiesAndFindsTheSignerInTheAuditLog(t *testing.T) {
	s := newSite(t)
	s.Purchasing("../examples", nil)
	s.SigningRoute("/sign", "sign: cms, "+testsite.JSONFields)
	g := s.Serve()
	card := reader(s, s.Anna)
	s.Write("pin", pin)
	s.Write("order.json", testsite.JSONOrder("5000"))
	s.Write("large.json", testsite.JSONOrder("5000.01"))
	env, uri := append(card.Env(), "HOME="+t.TempDir(), "XDG_CONFIG_HOME="), card.URI("card")+"&pin-source=file:pin"
	expect := func(code int, words string, args ...string) {
		t.Helper()
		if r := run(t, s.Dir, env, binary, args...); r.code != code || !strings.Contains(r.stdout+r.stderr, words) {
			t.Fatalf("%q: want exit %d and %q, got %+v", args, code, words, r)
		}
	}
	route := s.URL("orders", "/sign")
	expect(1, "not logged in", "sign", route, "order.json", "--yes")
	expect(0, "berta", "login", s.URL("gateway", ""), "--ca", "root.crt", "--card", uri)
	expect(2, "--yes", "sign", route, "order.json")
	expect(1, "denied", "sign", route, "large.json", "--yes", "--out", "order.p7s")
	for _, seen := range s.Watch(func() { expect(1, "not a route that signs", "sign", s.URL("orders", "/other"), "order.json", "--yes") }) {
		t.Errorf("the backend saw %s %s", seen.Method, seen.URL)
	}
	if _, err := os.Stat(s.Path("order.p7s")); err == nil {
		t.Error("a refusal left a file")
	}
	expect(0, "Signed as Buyer@North", "sign", route, "order.json", "--yes", "--out", "order.p7s", "--idempotency-key", "17")
	expect(2, "exists", "sign", route, "order.json", "--yes", "--out", "order.p7s")
	expect(0, `signed by  CN=Buyer\, North`, "verify", "order.p7s", "--document", "order.json", "--anchors", "root.crt", "--crls", "crls")
	expect(1, "not the one that was signed", "verify", "order.p7s", "--document", "large.json", "--anchors", "root.crt", "--crls", "crls")
	g.Advance(6 * time.Minute)
	expect(0, `"replayed":true`, "sign", route, "order.json", "--yes", "--out", "copy.p7s", "--idempotency-key", "17", "--json")
	expect(0, "must sign again", "sign", route, "order.json", "--yes", "--out", "second.p7s", "--card", uri)
	expect(0, `"subject":"berta"`, "audit", "search", "--file", "copy.p7s", "--json")
	expect(0, "The chain holds", "audit", "verify")
}
