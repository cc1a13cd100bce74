package direct

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// Request is all of a request but the fields that are its sender's to choose.
type Request struct {
	Method, Target, Host string
	Close                bool // its connection serves no other
	Body                 []byte
}

// MaxBody is small enough for a socket to take at once, so that no reply can be held up by it.
const MaxBody = 16 << 10

// Repeatable reports whether it does no harm if the request arrives twice.
func (r Request) Repeatable() bool { return Safe(r.Method) && len(r.Body) == 0 }

// Safe reports whether a method only reads (RFC 9110, section 9.2.1).
func Safe(method string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions
}

// appendTo writes the request. It refuses whatever could end a line early (RFC 9110, section 5.5).
func (r Request) appendTo(b []byte, header headers.List) ([]byte, error) {
	host, err := httpguts.PunycodeHostPort(r.Host)
	if err != nil || !httpguts.ValidHostHeader(host) || !httpguts.ValidHeaderFieldName(r.Method) || !oneWord(r.Target) {
		return nil, errors.New("the request's method, host or address is not valid")
	}
	b = append(append(append(b, r.Method...), ' '), r.Target...)
	b = appendField(append(b, " HTTP/1.1\r\n"...), "Host", host)
	for _, f := range header {
		if !httpguts.ValidHeaderFieldName(f.Name) || strings.Contains(f.Value, "\r") || strings.Contains(f.Value, "\n") || strings.Contains(f.Value, "\x00") {
			return nil, fmt.Errorf("the header %q is not valid", strings.Clone(f.Name))
		}
		b = appendField(b, f.Name, f.Value)
	}
	if r.Close {
		b = appendField(b, "Connection", "close")
	}
	// Servers expect a length with these methods (RFC 9110, section 8.6).
	if len(r.Body) > 0 || r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch {
		b = appendField(b, "Content-Length", strconv.Itoa(len(r.Body)))
	}
	return append(append(b, "\r\n"...), r.Body...), nil
}

func appendField(b []byte, name, value string) []byte {
	return append(append(append(append(b, name...), ": "...), value...), "\r\n"...)
}

func oneWord(text string) bool {
	for i := range len(text) {
		if text[i] <= ' ' || text[i] == 0x7f {
			return false
		}
	}
	return text != ""
}
