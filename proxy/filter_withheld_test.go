package proxy_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

func gzipped(text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

// rawReply is HTTP as a backend writes it. Closing the connection ends its body.
func rawReply(status int, body string, headers ...string) string {
	return fmt.Sprintf("HTTP/1.1 %d X\r\n%s\r\n\r\n%s", status, strings.Join(append(headers, "Connection: close"), "\r\n"), body)
}

func TestAReplyThatCannotBeFilteredIsWithheld(t *testing.T) {
	s := siteWithFilter(t, `items: $.orders, object: "wiki/orders/{id}", drop: ["$.parts[*].cost"], `+orderFields, "")
	const whole, zipped = `{"orders":[{"id":"SECRET"}]}`, "Content-Encoding: gzip"
	ok := func(body string, headers ...string) string { return rawReply(200, body, append(headers, asJSON)...) }
	huge := `{"orders":[],"a":"SECRET` + strings.Repeat(" ", 8<<20) + `"}`
	withheld := []struct{ reply, why string }{
		{ok(whole, "Content-Encoding: br"), "compressed"},
		{ok(gzipped(gzipped(whole)), zipped, zipped), "compressed"},
		{ok(whole, zipped), "damaged"},
		{ok(gzipped(whole)+"SECRET", zipped), "damaged"},
		{ok(gzipped(whole)), "not UTF-8"},
		{ok(gzipped(huge), zipped), "larger than 8 MiB"},
		{ok(huge), "larger than 8 MiB"},
		{ok(whole, "Content-Length: 9000000"), "larger than 8 MiB"},
		{ok(whole, "Content-Length: 100"), "cut short"},
		{ok("1c\r\n"+whole+"\r\n", "Transfer-Encoding: chunked"), "cut short"},
		{ok(whole[:len(whole)-1]), "one whole JSON value"},
		{ok(whole + whole), "one whole JSON value"},
		{ok("\uFEFF" + whole), "byte-order mark"},
		{ok(whole, "Content-Type: text/html"), "not JSON"},
		{rawReply(200, whole), "not JSON"},
		{rawReply(200, whole, asJSON+"; charset=utf-16"), "charset"},
		{rawReply(200, "data: "+whole+"\n\n", "Content-Type: text/event-stream"), "not JSON"},
		{ok(`{"orders":[],"orders":["SECRET"]}`), "twice"},
		{ok(`{"orders":[],"order\u017f":["SECRET"]}`), "twice"},
		{ok(`{"orders":[{"id":"1","ID":"SECRET"}]}`), "twice"},
		{ok(`{"orders":[{"Id":"SECRET"}]}`), "letter case"},
		{ok(`{"Orders":["SECRET"]}`), "letter case"},
		{ok(`{"results":["SECRET"]}`), "no array at $.orders"},
		{ok(`{"orders":{"0":"SECRET"}}`), "no array at $.orders"},
		{ok(`["SECRET"]`), "in an object"},
		{ok(`{"orders":["SECRET"]}`), "in an object"},
		{ok(`{"orders":[{"id":"1","sum":{"net":"SECRET"}}]}`), "type number"},
		{ok(`{"orders":[{"id":"SECRET","sum":{"net":1e999}}]}`), "rules can compare"},
		{ok(`{"orders":[],"parts":{"a":{"cost":"SECRET"}}}`), "[*]"},
		{ok(`{"orders":[],"a":` + strings.Repeat("[", 64) + strings.Repeat("]", 64) + "}"), "nested"},
		{ok(`{"orders":[` + strings.Repeat("{},", 100_000) + "{}]}"), "more than 100000 items"},
		{ok(whole, "Content-Range: bytes 0-27/99"), "only a part"},
		{rawReply(206, whole, asJSON), "only a part"},
		{rawReply(304, ""), "earlier reply"},
		{rawReply(302, "SECRET", "Location: /SECRET", "Content-Type: text/html"), "status 302"},
		{rawReply(404, `{"error":"SECRET"}`, asJSON), "status 404"},
		{rawReply(500, "SECRET", "Set-Cookie: a=SECRET"), "status 500"},
	}
	passed := []struct {
		reply, body string
		status      int
	}{
		{rawReply(500, whole, asJSON), `{"orders":[]}`, 500},
		{rawReply(303, whole, asJSON, "Location: /a"), `{"orders":[]}`, 303},
		{rawReply(302, "", "Location: /a", "Content-Length: 0"), "", 302},
		{rawReply(204, "SECRET"), "", 204},
	}
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		if i, _ := strconv.Atoi(r.URL.RawQuery); i < len(withheld) {
			_, _ = io.WriteString(conn, withheld[i].reply)
		} else {
			_, _ = io.WriteString(conn, passed[i-len(withheld)].reply)
		}
	}
	g := s.Serve()
	ben := s.LoggedIn(s.Ben, "wiki")
	for _, method := range []string{"GET", "POST"} {
		for i, c := range withheld {
			reply := ben.Send(ben.Request(method, s.URL("wiki", fmt.Sprint("/list?", i)), ""))
			if all := fmt.Sprint(reply.Header, reply.Body); reply.Status != http.StatusBadGateway || reply.Problem.Reason != "unfilterable" ||
				!strings.Contains(reply.Problem.Detail, c.why) || strings.Contains(all, "SECRET") {
				t.Errorf("%s of %.120q: got %d %.600s; want it withheld with %q", method, c.reply, reply.Status, all, c.why)
			}
		}
		for i, c := range passed {
			reply := ben.Send(ben.Request(method, s.URL("wiki", fmt.Sprint("/list?", len(withheld)+i)), ""))
			expect(t, c.reply, fmt.Sprint(reply.Status, reply.Body), fmt.Sprint(c.status, c.body))
		}
	}
	expect(t, "the log quotes a reply", strings.Contains(g.Log.String(), "SECRET"), false)
	ben.Speaking(1).Get(s.URL("wiki", "/list"), "Connection: Upgrade", "Upgrade: websocket").Refused(http.StatusBadGateway, "unfilterable")
}

func TestAnEndlessStreamIsWithheldWithoutWaitingForIt(t *testing.T) {
	s := siteWithFilter(t, "drop: a", "")
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	}
	s.Serve()
	expect(t, "reason", s.LoggedIn(s.Ben, "wiki").Get(s.URL("wiki", "/list")).Problem.Reason, "unfilterable")
}
