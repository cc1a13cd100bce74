package macro

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/desk"
)

const maxReply = 8 << 20

func (m *Macro) run(c desk.Relay, out *http.Request) {
	reply, failure := c.Send(out, maxReply)
	if failure != nil {
		cause := failure.Cause
		if cause != nil && m.reveals([]byte(cause.Error())) {
			cause = errors.New("the error quotes a secret")
		}
		c.Refuse(failure.Status, failure.Reason, failure.Detail, cause)
		return
	}
	header := passedHeaders(reply.Header)
	if fault := m.fault(reply, header); fault != "" {
		c.Refuse(http.StatusBadGateway, "macro-failed", fmt.Sprintf("the service answered with status %d, but %s", reply.Status, fault), nil)
		return
	}
	reply.Header = header
	c.Deliver(reply)
}

// fault says why a reply is not for the caller, who would get these headers.
func (m *Macro) fault(reply desk.Reply, passed http.Header) string {
	var head bytes.Buffer
	_ = passed.Write(&head)
	encoding := strings.Join(reply.Header["Content-Encoding"], ",")
	switch {
	case reply.Status == http.StatusUnauthorized, reply.Status == http.StatusProxyAuthRequired:
		return "it does not accept the gateway's credentials"
	case reply.Status/100 == 3:
		return "a macro neither follows nor passes on a redirect"
	case encoding != "" && !strings.EqualFold(encoding, "identity"):
		return "its reply is compressed, which was not asked for"
	case m.reveals(reply.Body), m.reveals(head.Bytes()):
		return "its reply repeats one of the macro's secrets, and is withheld"
	}
	return ""
}

// passedHeaders are few, since the rest speak to the gateway as the backend's client.
func passedHeaders(from http.Header) http.Header {
	h := http.Header{}
	for _, name := range []string{"Content-Disposition", "Content-Language", "Retry-After"} {
		if value := from.Get(name); value != "" {
			h.Set(name, value)
		}
	}
	h.Set("Content-Type", cmp.Or(strings.Join(from["Content-Type"], ", "), "application/octet-stream"))
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	// A page that repeats a parameter must not run scripts as this host. Some PDF viewers fail in a sandbox.
	if h.Get("Content-Type") != "application/pdf" {
		h.Set("Content-Security-Policy", "sandbox")
	}
	return h
}

// guard notes a secret in the spellings that an error page or message is likely to repeat.
func (m *Macro) guard(secret string) {
	inJSON, inGo := jsonString(secret), strconv.Quote(secret)
	inJSON = inJSON[1 : len(inJSON)-1]
	inXML, _ := escapeXML(secret)
	for _, spelling := range []string{
		secret, percent(secret), url.QueryEscape(secret), inXML, inJSON, strings.ReplaceAll(inJSON, "/", `\/`), inGo[1 : len(inGo)-1],
	} {
		if spelling != "" && !slices.Contains(m.guarded, spelling) {
			m.guarded = append(m.guarded, spelling)
		}
	}
}

func (m *Macro) reveals(text []byte) bool {
	return slices.ContainsFunc(m.guarded, func(secret string) bool { return bytes.Contains(text, []byte(secret)) })
}
