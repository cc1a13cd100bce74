package proxy_test

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"

	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	asJSON = "Content-Type: application/json"
	asForm = "Content-Type: application/x-www-form-urlencoded"
)

func siteWithFields(t *testing.T) *testsite.Site {
	t.Helper()
	s := newSite(t)
	s.Handler = echoBody
	for name, from := range map[string]string{"json": "json:$.order.n", "query": "query:n", "form": "form:n", "header": "header:X-N", "path/{n}": "path:n"} {
		s.AddRoute(`host: wiki.localhost, path: "/` + name + `", object: wiki, fields: {n: {from: "` + from + `", type: number}}`)
	}
	s.Rule("allow read, write if role = Intern and request.n <= 100;")
	return s
}

func TestARuleSeesTheFieldThatTheBackendWill(t *testing.T) {
	s := siteWithFields(t)
	s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	const allowed, denied, doubtful = http.StatusOK, http.StatusForbidden, http.StatusBadRequest
	for _, c := range []struct {
		want               int
		method, path, body string
		headers            []string
	}{
		{allowed, "POST", "/json", `{"order": {"n": 1e2}, "n": 999}`, []string{asJSON}},
		{denied, "POST", "/json", `{"order": {"n": 100.000000000000000001}}`, []string{asJSON}},
		{denied, "POST", "/json", `{"order": {}}`, []string{asJSON}},
		{denied, "POST", "/json", "", nil},
		{doubtful, "POST", "/json", `{"order": {"n": 1, "n": 999}}`, []string{asJSON}},
		{doubtful, "POST", "/json", `{"order": {"n": 1, "N": 999}}`, []string{asJSON}},
		{doubtful, "POST", "/json", `{"order": {"n": "1"}}`, []string{asJSON}},
		{doubtful, "POST", "/json", `{"order": {"n": 1}} {"order": {"n": 999}}`, []string{asJSON}},
		{doubtful, "POST", "/json", `{"order": {"n": 1}}`, []string{asForm}},
		{doubtful, "POST", "/json", `{"order": {"n": 1}}`, []string{asJSON + "; charset=utf-16"}},
		{doubtful, "POST", "/json", `{"order": {"n": 1}}`, []string{asJSON, "Content-Encoding: gzip"}},
		{doubtful, "POST", "/json?order[n]=999", `{"order": {"n": 1}}`, []string{asJSON}},
		{doubtful, "GET", "/json", `{"order": {"n": 1}}`, []string{asJSON}},
		{doubtful, "POST", "/json", strings.Repeat("[", 100) + strings.Repeat("]", 100), []string{asJSON}},
		{http.StatusRequestEntityTooLarge, "POST", "/json", strings.Repeat(" ", 1<<20+1), []string{asJSON}},

		{allowed, "GET", "/query?n=100", "", nil},
		{allowed, "POST", "/query?n=1", `{"m": 999}`, []string{asJSON}},
		{allowed, "POST", "/query?n=1", "n=999", []string{"Content-Type: text/plain"}},
		{denied, "GET", "/query?n=101", "", nil},
		{doubtful, "GET", "/query?n=5000e-2", "", nil},
		{doubtful, "GET", "/query?n=1&n=999", "", nil},
		{doubtful, "GET", "/query?n=1&N=999", "", nil},
		{doubtful, "GET", "/query?n=1&n[]=999", "", nil},
		{doubtful, "GET", "/query?n=1&x=y;n=999", "", nil},
		{doubtful, "POST", "/query?n=1", "n=999", []string{asForm}},
		{doubtful, "POST", "/query?n=1", "n=999", nil},
		{doubtful, "POST", "/query?n=1", `{"n": 999}`, []string{asJSON}},
		{doubtful, "POST", "/query?n=1", "--b--", []string{"Content-Type: multipart/form-data; boundary=b"}},

		{allowed, "POST", "/form", "a=%C3%A4&n=7", []string{asForm}},
		{denied, "POST", "/form", "n=700", []string{asForm}},
		{doubtful, "POST", "/form?n=999", "n=7", []string{asForm}},
		{doubtful, "GET", "/form", "n=7", []string{asForm}},

		{allowed, "GET", "/header", "", []string{"X-N: 7"}},
		{denied, "GET", "/header", "", []string{"X-N: 700"}},
		{doubtful, "GET", "/header", "", []string{"X-N: 7", "X_N: 700"}},
		{doubtful, "GET", "/header", "", []string{"X-N: 7", "X-N: 700"}},

		{allowed, "GET", "/path/7", "", nil},
		{denied, "GET", "/path/700", "", nil},
		{doubtful, "GET", "/path/seven", "", nil},
	} {
		t.Logf("%s %s %.50s %v", c.method, c.path, c.body, c.headers)
		reply := ben.Send(ben.Request(c.method, s.URL("wiki", c.path), c.body, c.headers...))
		if c.want != allowed {
			reply.Answered(c.want)
		} else if reply.Forwarded(); reply.Body != c.body {
			t.Errorf("the backend got the body %q", reply.Body)
		}
	}
	for line, rest := range map[string]string{
		"GET /header":     "X-N: 7\r\nConnection: X-N\r\n\r\n",
		"POST /query?n=1": "Content-Type: text/plain\r\nConnection: Content-Type\r\nContent-Length: 5\r\n\r\nn=999",
	} {
		reply, _ := sendRaw(s, ben, line, rest)
		reply.Answered(doubtful)
	}
}

func TestASpaceThatWouldBeDroppedHidesNoHeaderFromARule(t *testing.T) {
	s := newSite(t)
	s.Route(`fields: {stage: {from: "header:X-Stage", type: text}}`)
	s.Rule(`deny any if request.stage = "live";`)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki").Speaking(2)
	anna.Open("wiki", "/", "X-Stage: test").Forwarded()
	anna.Open("wiki", "/", "X-Stage: live").Refused(http.StatusForbidden, "denied")
	anna.Open("wiki", "/", "X-Stage: live ").Refused(http.StatusBadRequest, "bad-field")
}

func TestABodyThatIsHeldBackDoesNotOutlastALogout(t *testing.T) {
	s := siteWithFields(t)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	const body = `{"order": {"n": 1}}`
	// The gateway asks for the body once it has identified the caller.
	reply, conn := sendRaw(s, anna, "POST /json", asJSON+"\r\nExpect: 100-continue\r\nContent-Length: 19\r\n\r\n")
	reply.Answered(http.StatusContinue)
	anna.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	seen := s.Watch(func() {
		_, err := io.WriteString(conn, body)
		s.Must(err)
		status := make([]byte, len("HTTP/1.1 401"))
		_, err = io.ReadFull(conn, status)
		s.Must(err)
		expect(t, "the answer", string(status), "HTTP/1.1 401")
	})
	expect(t, "requests at the backend", len(seen), 0)
}

func TestAnEmptyHTTP2BodyThatStaysOpenDoesNotPutOffTheDecision(t *testing.T) {
	s := siteWithFields(t)
	g := s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	conn := dial(s, ben, "h2")
	_, err := io.WriteString(conn, http2.ClientPreface)
	s.Must(err)
	var block bytes.Buffer
	encoder, framer := hpack.NewEncoder(&block), http2.NewFramer(conn, conn)
	for _, field := range [][2]string{
		{":method", "POST"}, {":scheme", "https"}, {":authority", "wiki.localhost"}, {":path", "/json"},
		{"content-length", "0"}, {"cookie", testsite.SessionCookie + "=" + ben.Cookie("wiki")},
	} {
		s.Must(encoder.WriteField(hpack.HeaderField{Name: field[0], Value: field[1]}))
	}
	s.Must(framer.WriteSettings())
	s.Must(framer.WriteHeaders(http2.HeadersFrameParam{StreamID: 1, BlockFragment: block.Bytes(), EndHeaders: true}))
	g.Log.Await(t, `"method":"POST"`)
}
