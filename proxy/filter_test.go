package proxy_test

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

const orderFields = `fields: {id: {from: "json:$.id", type: text}, amount: {from: "json:$.sum.net", type: number}, ` +
	`by: {from: "json:$.by", type: text}, open: {from: "json:$.open", type: boolean}}`

// siteWithFilter lets Ben ask for wiki/list, and read what the rules add.
func siteWithFilter(t *testing.T, filter, rules string) *testsite.Site {
	t.Helper()
	s := newSite(t)
	s.Route("filter: {" + filter + "}")
	s.Rule(`allow read, write if role = Intern and object = "wiki/list";` + "\n" + rules)
	return s
}

func answerJSON(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, body)
	}
}

func listFor(s *testsite.Site, c *testsite.Client) string {
	s.T.Helper()
	reply := c.Get(s.URL("wiki", "/list"))
	reply.Forwarded()
	return reply.Body
}

func TestAFilterKeepsWhatEachCallerMayReadAsItWasSpelled(t *testing.T) {
	s := siteWithFilter(t, `items: $.data.orders, object: "wiki/orders/{id}", `+orderFields+`, drop: [margin, $.total]`,
		"allow read if role = Intern and request.amount <= 100 and request.open = true;")
	const (
		atLimit = `{"id":"a","sum":{"net":1.00e2},"open":true,"n":12345678901234567890123,"t":"\u00e9\/<\ud83d"}`
		over    = `{"id":"b","sum":{"net":100.000000000000000001},"open":true}`
		closed  = `{"id":"c","sum":{"net":1},"open":false}`
		noSum   = `{"id":"d","sum":null,"open":true}`
	)
	s.Handler = answerJSON(`{"total": 5, "data": {"total": -0.0, "orders": [` + over + ",\n " + atLimit + "," + closed + "," + noSum +
		`, {"M\u0061rgin": 3, "id": "e", "sum": {"net": 0, "margin": {"x": 1}}, "open": true}]}}`)
	s.Serve()
	const bare = `{"id":"e","sum":{"net":0},"open":true}`
	expect(t, "Ben", listFor(s, s.LoggedIn(s.Ben, "wiki")), `{"data":{"total":-0.0,"orders":[`+atLimit+","+bare+`]}}`)
	expect(t, "Anna", listFor(s, s.LoggedIn(s.Anna, "wiki")), `{"data":{"total":-0.0,"orders":[`+strings.Join([]string{over, atLimit, closed, noSum, bare}, ",")+`]}}`)
}

func TestAnItemReachesOnlyItsOwnObjectAndOwner(t *testing.T) {
	s := siteWithFilter(t, `items: $, object: "wiki/orders/{id}", owner: by, `+orderFields,
		`allow read if object < "wiki/orders" and object.owner = subject; deny read if object = "wiki/orders/sealed";`)
	s.Edit("policy/org.yaml", "wiki: {unit: Research}", "wiki: {unit: Research, owner: ben}")
	items := `{"id":"1","by":"ben"},{"id":"2","by":"anna"},{"id":"3"},{"id":"4","by":""},{"id":"sealed","by":"ben"},{"by":"ben"}`
	for _, id := range []string{"", ".", "..", ".. ", "../open", "sealed/x", `a\\b`, "%2e%2e", "..;", `sealed\u0000`} {
		items += `,{"id":"` + id + `","by":"ben"}`
	}
	s.Handler = answerJSON("[" + items + "]")
	g := s.Serve()
	expect(t, "list", listFor(s, s.LoggedIn(s.Ben, "wiki")), `[{"id":"1","by":"ben"}]`)
	g.Log.Await(t, `"items":16,"kept":1,"nameless":13`)
}

func TestTheCallerCannotSupplyAnItemsField(t *testing.T) {
	s := siteWithFilter(t, `items: $, object: "wiki/orders/{id}", `+orderFields, "allow read if request.amount <= 100;")
	s.Route(`fields: {amount: {from: "query:amount", type: number}}`)
	s.Handler = answerJSON(`[{"id":"1"}]`)
	s.Serve()
	expect(t, "list", s.LoggedIn(s.Ben, "wiki").Get(s.URL("wiki", "/list?amount=1")).Body, "[]")
}

func TestItemsReadTheHistoryAndAddNothingToIt(t *testing.T) {
	s := siteWithFilter(t, `items: $, object: "wiki/orders/{id}", `+orderFields, `
		allow write if role = Intern and object < "wiki/orders";
		allow read if object < "wiki/orders" and done(subject, write, object);
		deny read if object < "wiki/orders" and done(subject, read, object);
		deny read if object.unit = Research and object != wiki and not quota(2, 1h);`)
	s.Handler = answerJSON(`[{"id":"1"},{"id":"2"},{"id":"3"}]`)
	s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	ben.Post("wiki", "/orders/1", "").Forwarded()
	expect(t, "reply to a write", ben.Post("wiki", "/orders/3", "").Body, `[{"id":"1"},{"id":"3"}]`)
	expect(t, "first", listFor(s, ben), `[{"id":"1"},{"id":"3"}]`)
	expect(t, "with the quota's last unit", listFor(s, ben), `[{"id":"1"},{"id":"3"}]`)
	ben.Get(s.URL("wiki", "/list")).Refused(http.StatusForbidden, "denied")
}

func TestAFilteredReplySaysNothingOfTheWholeOne(t *testing.T) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		t := s.T
		s.Route("filter: {drop: secret}")
		telling := []string{"ETag", "Last-Modified", "Digest", "Repr-Digest", "Content-MD5", "Accept-Ranges", "Expires", "CDN-Cache-Control", "X-Accel-Redirect"}
		s.Handler = func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Link", "hint")
			w.WriteHeader(http.StatusEarlyHints)
			for _, name := range append(telling, "X-Kept") {
				w.Header().Set(name, "x")
			}
			w.Header().Set("Cache-Control", "public, max-age=60")
			w.Header().Set("Trailer", "X-Sum")
			w.Header().Set("Content-Type", "application/hal+json; charset=UTF-8")
			w.Header().Set("Content-Encoding", "gzip")
			_, _ = io.WriteString(w, gzipped(`{"secret": 1, "a": 2}`))
			w.Header().Set("X-Sum", "x")
			w.Header().Set(http.TrailerPrefix+"X-Late", "x")
		}
		_, anna := start()
		conditions := []string{"Range: bytes=0-3", "If-Range: x", "If-None-Match: x", "If-Match: x", "If-Modified-Since: x", "If-Unmodified-Since: x"}
		const kept = `{"a":2}`
		for method, body := range map[string]string{"GET": kept, "HEAD": ""} {
			reply := anna.Send(anna.Request(method, s.URL("wiki", "/"), "", append(conditions, "Accept-Encoding: br")...))
			seen := reply.Forwarded()
			expect(t, "asked", seen.Method+" "+seen.Header.Get("Accept-Encoding"), "GET identity")
			for _, condition := range conditions {
				name, _, _ := strings.Cut(condition, ":")
				expect(t, name, seen.Header.Get(name), "")
			}
			for _, name := range append(telling, "Content-Encoding") {
				expect(t, name, reply.Header.Get(name), "")
			}
			expect(t, "body", reply.Body, body)
			expect(t, "length", reply.Header.Get("Content-Length"), strconv.Itoa(len(kept)))
			expect(t, "caching", reply.Header.Get("Cache-Control"), "no-store")
			expect(t, "other headers", reply.Header.Get("X-Kept"), "x")
		}
		write := anna.Send(anna.Request("PUT", s.URL("wiki", "/"), "x", "If-Match: x", "Expect: 100-continue"))
		expect(t, "a write's precondition", write.Forwarded().Header.Get("If-Match"), "x")
		expect(t, "a write's reply", write.Body, kept)

		first, _ := sendRaw(s, anna, "GET /", "\r\n")
		expect(t, "the first status", first.Status, http.StatusOK)
		response, err := anna.Client.Get(s.URL("wiki", "/"))
		s.Must(err)
		defer response.Body.Close()
		_, _ = io.Copy(io.Discard, response.Body)
		expect(t, "trailers", len(response.Trailer), 0)
	})
}

func TestWhatChangesWhileAFilteredReplyIsAwaitedCounts(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*testsite.Site)
		status int
		body   string
	}{
		"an item is denied":     {func(s *testsite.Site) { s.Rule(`deny read if request.id = "gone";`) }, http.StatusOK, `[{"id":"1"}]`},
		"the request is denied": {func(s *testsite.Site) { s.Rule(`deny read if object = "wiki/list";`) }, http.StatusForbidden, "no longer allows"},
		"the card is revoked":   {func(s *testsite.Site) { s.Revoke(s.Anna) }, http.StatusUnauthorized, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := siteWithFilter(t, `items: $, object: "wiki/orders/{id}", `+orderFields, "")
			var g *testsite.Gateway
			settled := make(chan struct{})
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				if answerJSON(`[{"id":"1"},{"id":"gone"}`)(w, r); r.Method == http.MethodPost {
					defer close(settled)
					_ = http.NewResponseController(w).Flush()
					c.change(s)
					g.Settle()
				}
				_, _ = io.WriteString(w, "]")
			}
			s.Edit("gateway.yaml", "filter:", "actions: {POST: read}, filter:")
			g = s.Serve()
			reply := s.LoggedIn(s.Anna, "wiki").Post("wiki", "/list", "").Shows(c.body)
			<-settled
			expect(t, "status", reply.Status, c.status)
			expect(t, "leaks", strings.Contains(reply.Body, "gone"), false)
		})
	}
}
