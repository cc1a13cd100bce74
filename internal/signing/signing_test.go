package signing_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/testsite"
)

var order = testsite.JSONOrder

// newShop has /sign, which returns a JWS, and /send, which delivers one.
func newShop(t *testing.T) *testsite.Site {
	t.Helper()
	t.Parallel()
	s := testsite.New(t, time.Now())
	s.Purchasing("../../examples", nil)
	s.SigningRoute("/sign", "sign: jws, "+testsite.JSONFields)
	s.SigningRoute("/send", `sign: jws, to: "`+s.Backend.URL+`/inbox?via=gateway", `+testsite.JSONFields)
	return s
}

// signatures returns the records that are durable now.
func signatures(s *testsite.Site) (found []audit.Record) {
	s.T.Helper()
	state, err := store.OpenReadOnly(s.T.Context(), s.Path("state"))
	s.Must(err)
	defer state.Close()
	for block, err := range state.AuditBlocks(s.T.Context(), audit.Span{}) {
		s.Must(err)
		for _, line := range block.Records() {
			var r audit.Record
			if s.Must(json.Unmarshal(line, &r)); r.Kind == audit.Signature {
				found = append(found, r)
			}
		}
	}
	return found
}

func expectSignatures(s *testsite.Site, want int) {
	s.T.Helper()
	if got := len(signatures(s)); got != want {
		s.T.Fatalf("%d signatures are on record, want %d", got, want)
	}
}

func verified(s *testsite.Site, signed, detached []byte) *signature.Verified {
	s.T.Helper()
	v, err := signature.Verify(signed, detached)
	s.Must(err)
	return v
}

func TestOnlyAnOrderWithinHerCompetenceIsSigned(t *testing.T) {
	s := newShop(t)
	s.SigningRoute("/ubl", `sign: xml, to: "`+s.Backend.URL+`", `+testsite.UBLFields)
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	ubl := testsite.UBLOrder
	for _, c := range []struct {
		path, document string
		status         int
		reason         string
	}{
		{"/send", order("5000.01"), 403, "denied"},
		{"/send", order("5000.0000000000000001"), 403, "denied"},
		{"/send", order("5.1e3"), 403, "denied"},
		{"/send", order("-1"), 403, "denied"},
		{"/send", `{"currency": "EUR"}`, 403, "denied"},
		{"/send", strings.Replace(order("1"), "EUR", "KWD", 1), 403, "denied"},
		{"/send", order(`1, "amount": 9999`), 400, "bad-field"},
		{"/send", order(`1, "Amount": 9999`), 400, "bad-field"},
		{"/send", order(`1, "amount\u0000": 9999`), 400, "bad-field"},
		{"/send", order(`"1"`), 400, "bad-field"},
		{"/send", order("1") + order("9999"), 400, "bad-field"},
		{"/send?amount=1", order("1"), 400, "bad-field"},
		{"/send", "", 400, "bad-document"},
		{"/send", order("1") + strings.Repeat(" ", 1<<20), 413, "too-large"},
		{"/send", ubl("1"), 400, "bad-field"},
		{"/ubl", ubl("5000.01"), 403, "denied"},
		{"/ubl", ubl("-1"), 403, "denied"},
		{"/ubl", ubl("1<!---->0000"), 400, "bad-field"},
		{"/ubl", ubl("0.<![CDATA[9999]]>"), 400, "bad-field"},
		{"/ubl", ubl(`1</cbc:PayableAmount><cbc:PayableAmount xmlns:cbc="urn:other" currencyID="EUR">9999`), 400, "bad-field"},
		{"/ubl", ubl("1e9"), 400, "bad-field"},
		{"/ubl", ubl(`1</cbc:PayableAmount><cbc:PayableAmount currencyID="EUR">9999`), 400, "bad-field"},
		{"/ubl", strings.Replace(ubl("&a;"), "<Order", `<!DOCTYPE Order [<!ENTITY a "1">]><Order`, 1), 400, "bad-field"},
		{"/ubl", strings.Replace(ubl("1"), "BasicComponents", "Other", 1), 403, "denied"},
	} {
		t.Logf("%.100s", c.document)
		berta.Order(c.path, c.document).Refused(c.status, c.reason)
	}
	berta.Order("/send", order("1"), "Content-Type: application/pdf").Refused(http.StatusBadRequest, "bad-field")
	berta.Post("orders", "/send", "amount=1&currency=EUR").Refused(http.StatusUnsupportedMediaType, "bad-document")
	berta.Order("/send", order("1"), "Rolegate-Role: Head@North").Refused(http.StatusForbidden, "denied")
	berta.Open("orders", "/send").Answered(http.StatusOK).Shows(`"format":"jws"`)
	berta.Get(s.URL("orders", "/send"), "Accept: text/html").Redirected(s.URL("gateway", "/sign"))
	berta.Send(berta.Request(http.MethodPut, s.URL("orders", "/send"), order("1"))).Refused(http.StatusMethodNotAllowed, "bad-method")
	s.LoggedIn(s.Ben, "orders").Order("/send", order("1")).Refused(http.StatusForbidden, "denied")
	s.Client(nil).Order("/send", order("1")).Refused(http.StatusUnauthorized, "no-session")
	expectSignatures(s, 0)

	berta.Order("/send", order("5000")).Forwarded()
	berta.Order("/ubl", ubl("5000.00")).Forwarded()
	berta.Order("/send", order("2000.01")).Refused(http.StatusForbidden, "denied").Shows(`"need":"quota"`)
	berta.Order("/send", order("2000")).Forwarded()
	berta.Order("/send", order("0.01")).Refused(http.StatusForbidden, "denied")
	expectSignatures(s, 3)
}

func TestAnOrderCountsAsOneDecisionAndItsRetryAsNone(t *testing.T) {
	s := newShop(t)
	g := s.ServeMonitored()
	berta := s.LoggedIn(s.Anna, "orders")
	for range 2 {
		berta.Order("/sign", order("1"), "Idempotency-Key: a").Answered(http.StatusOK)
	}
	s.ExpectMetric(g, `decisions_total{outcome="allow"} 1`)
}

func TestHerSuccessorSignsWithTheSameKeyAndOnlyTheAuditLogTellsThemApart(t *testing.T) {
	s := newShop(t)
	g := s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	first := berta.Order("/sign", order("1"), "Idempotency-Key: a").Answered(http.StatusOK)
	s.Edit("policy/org.yaml", "[Buyer@North, Head@North]", "[Reader@Catalogue]")
	s.Edit("policy/org.yaml", "roles: [Head@North]", "roles: [Buyer@North]")
	g.Settle()
	berta.Order("/sign", order("1")).Refused(http.StatusForbidden, "denied")
	berta.Order("/sign", order("1"), "Idempotency-Key: a").Refused(http.StatusForbidden, "denied")
	second := s.LoggedIn(s.Issue(testsite.Card("hanna"), nil), "orders").Order("/sign", order("1"), "Idempotency-Key: a").Answered(http.StatusOK)

	hers, next := verified(s, []byte(first.Body), nil), verified(s, []byte(second.Body), nil)
	if !hers.Chain[0].Equal(next.Chain[0]) || hers.Chain[0].Subject.CommonName != "Buyer, North" || string(hers.Document) != order("1") {
		t.Errorf("%v and %v signed %s", hers.Chain[0].Subject, next.Chain[0].Subject, hers.Document)
	}
	records := signatures(s)
	for i, want := range [][2]string{{"berta", first.Body}, {"hanna", second.Body}} {
		if r := records[i]; r.Subject != want[0] || r.SignatureSHA256 != audit.Digest([]byte(want[1])) || r.DocumentSHA256 != audit.Digest([]byte(order("1"))) ||
			r.Fields["amount"] != "1" || !slices.Equal(r.Rules, []string{"order"}) || r.Position != "Buyer@North" {
			t.Errorf("the record is %+v", r)
		}
		for line := range strings.Lines(g.Log.String()) {
			if strings.Contains(line, records[i].RequestID) && strings.Contains(line, want[0]) {
				t.Errorf("the ordinary log names the signer: %s", line)
			}
		}
	}
}

func TestNoOtherSiteCanHaveSomethingSigned(t *testing.T) {
	s := newShop(t)
	s.Edit("gateway.yaml", "sign: jws, to:", "origins: [https://shop.example.org], sign: jws, to:")
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	for _, headers := range [][]string{
		{"Sec-Fetch-Site: cross-site"}, {"Sec-Fetch-Site: same-site"}, {"Origin: https://wiki.localhost"},
		{"Sec-Fetch-Site: same-site", "Origin: https://shop.example.org"},
	} {
		berta.Order("/send", order("1"), headers...).Refused(http.StatusForbidden, "cross-site")
	}
	form := []string{"Sec-Fetch-Mode: navigate", "Sec-Fetch-Site: same-site"}
	berta.Post("orders", "/send", "document="+order("1"), append(form, "Origin: https://wiki.localhost")...).Refused(http.StatusForbidden, "cross-site")
	page := berta.Post("orders", "/send", "document="+order("1"), append(form, "Origin: https://shop.example.org")...).Answered(http.StatusSeeOther).Header.Get("Location")
	path := strings.TrimPrefix(page, s.URL("gateway", ""))
	berta.Get(page).Answered(http.StatusOK).Shows("Sign this document?")
	berta.Post("gateway", path, "position=Buyer@North", form...).Refused(http.StatusForbidden, "cross-site")
	s.LoggedIn(s.Ben).Post("gateway", path, "position=Buyer@North").Refused(http.StatusNotFound, "no-draft")
	expectSignatures(s, 0)
	for range 2 {
		berta.Post("gateway", path, "position=Buyer@North")
	}
	berta.Get(page).Shows("Signed and delivered", "the backend answers")
	expectSignatures(s, 1)
}

func TestThePageShowsTheAddressesThatAShopChoseForTheOrder(t *testing.T) {
	s := newShop(t)
	s.SigningRoute("/any", `sign: jws, to: "`+s.Backend.URL+`", `+testsite.JSONFields)
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	supplier := strings.TrimPrefix(s.Backend.URL, "http://")
	for path, want := range map[string]string{"/any/17/urgent": supplier + "/any/17/urgent<", "/send/17": supplier + "/inbox<"} {
		page := berta.Post("orders", path, "document="+order("1"), "Sec-Fetch-Mode: navigate").Answered(http.StatusSeeOther).Header.Get("Location")
		berta.Get(page).Shows("orders.localhost"+path, want)
	}
}

func TestAFailedSignatureSpendsNothing(t *testing.T) {
	s := newShop(t)
	authority := signaturetest.NewAuthority(t, nil)
	s.Write("tsa.crt", string(authority.CA.CertificatePEM()))
	s.Edit("gateway.yaml", "routes:", `timestamps: {url: "`+authority.URL+`", anchors: [tsa.crt]}`+"\nroutes:")
	s.Edit("gateway.yaml", "path: /sign, object: orders/north", "path: /sign, object: orders")
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	authority.Down.Store(true)
	for range 3 {
		berta.Order("/send", order("5000"), "Idempotency-Key: a").Refused(http.StatusServiceUnavailable, "no-timestamp")
		berta.Order("/send?preview", order("5000")).Answered(http.StatusOK).Shows(`"signer":"Buyer, North"`, `"amount":"5000"`)
	}
	s.LoggedIn(s.Ben, "orders").Order("/sign/south", order("1")).Refused(http.StatusForbidden, "no-role-key")
	expectSignatures(s, 0)
	authority.Down.Store(false)
	berta.Order("/send", order("5000"), "Idempotency-Key: a").Forwarded()
	if reply := berta.Order("/sign/north", order("5000")).Answered(http.StatusOK); reply.Header.Get("Content-Type") != "application/jose+json" {
		t.Errorf("the result is %v", reply.Header)
	}
}

func TestASigningRouteTakesItsFieldsOnlyFromTheDocument(t *testing.T) {
	for keys, want := range map[string]string{
		`sign: pdf, fields: {amount: {from: "query:amount", type: number}}`:                           "is not signed",
		`sign: cms, fields: {amount: {from: "header:Amount", type: number}}`:                          "is not signed",
		`sign: cms, fields: {amount: {from: "form:amount", type: number}}`:                            "is not signed",
		`sign: xml, fields: {amount: {from: "json:$.amount", type: number}}`:                          "documents are XML",
		`sign: jws, fields: {a: {from: "json:$.a", type: number}, b: {from: "xml:/b", type: number}}`: "documents are JSON",
		`sign: xml, fields: {amount: {from: "xml:/x:a", type: number}}`:                               "prefix",
		`sign: jsw`:                        "jws",
		`sign: jws, public: true`:          "remove public",
		`sign: jws, identity: subject`:     "never the person",
		`sign: jws, actions: {POST: read}`: "remove actions",
		`sign: jws, to: supplier`:          "http",
	} {
		s := testsite.New(t, time.Now())
		s.Purchasing("../../examples", nil)
		s.SigningRoute("/sign", keys)
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "gateway.yaml:17:") {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
