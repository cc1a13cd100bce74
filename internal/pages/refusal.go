package pages

import (
	"crypto/x509"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/requestid"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

const skipBodyTimeout = 5 * time.Second

// Refusal is a proxy's refusal, and what else helps its reader.
type Refusal struct {
	proxy.Refusal
	Title  string // if the status does not say enough
	Advice string
	Names  []string // of a card that could be enrolled
	Enrol  string   // where that card can ask for it
	Retry  string   // where to begin again
	Help   string   // where a card that does not work is helped
	SignAt string   // where a card can sign anew

	OfLogin bool
	Card    *x509.Certificate // the one that was shown for that login, if any
}

type refusalPage struct {
	Refusal
	RequestID string
	Switches  []switchLink
	Needs     []need
	SignAgain string // where the card signs anew, if that is among the needs
}

type need struct {
	Need   string `json:"need"`
	Detail string `json:"detail"`
}

type switchLink struct {
	Position policy.Position
	URL      string
}

func (refusalPage) templateName() string { return "refusal.html" }

// problem is a refusal in the form of RFC 9457.
type problem struct {
	Title     string   `json:"title"`
	Status    int      `json:"status"`
	Detail    string   `json:"detail"`
	Reason    string   `json:"reason"`
	RequestID string   `json:"request_id"`
	Position  string   `json:"position,omitempty"`
	AllowedAs []string `json:"allowed_as,omitempty"`
	Needs     []need   `json:"needs,omitempty"`
	Names     []string `json:"names,omitempty"`
}

// Refuse logs a refusal and writes it: as a page for browsers, else as JSON.
func (p *Writer) Refuse(w http.ResponseWriter, r *http.Request, refusal Refusal) {
	level := slog.LevelInfo
	if refusal.Status >= http.StatusInternalServerError {
		level = slog.LevelError
	}
	p.log.LogAttrs(r.Context(), level, "refused", slices.Concat([]slog.Attr{
		slog.Int("status", refusal.Status), slog.String("reason", refusal.Reason), slog.String("detail", refusal.Detail),
	}, Describe(r), refusal.Log)...)

	if p.Refused != nil {
		p.Refused(r, refusal)
	}

	// The server skips an unread body before it reuses the connection, and would wait for ever.
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(skipBodyTimeout))
	}
	if refusal.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Rolegate") // RFC 9110, section 15.5.2
	}
	refusal.Detail = sentence(refusal.Detail)
	id := requestid.From(r.Context())
	page := refusalPage{RequestID: id, Switches: p.switches(r, refusal.Alternatives)}
	for _, n := range refusal.Needs {
		if page.Needs = append(page.Needs, need{n.Code, sentence(n.Text)}); n.Code == "fresh-card" && !refusal.ByCard {
			page.SignAgain = refusal.SignAt + "?" + p.backTo(r).Encode()
		}
	}
	if Wanted(r) {
		if refusal.Title == "" {
			refusal.Title = title(refusal.Status)
		}
		page.Refusal = refusal
		p.render(w, r, refusal.Status, page)
		return
	}
	answer := problem{
		Title: http.StatusText(refusal.Status), Status: refusal.Status, Detail: refusal.Detail, Reason: refusal.Reason,
		RequestID: id, Position: refusal.Position.String(), Names: refusal.Names, Needs: page.Needs,
	}
	for _, position := range refusal.Alternatives {
		answer.AllowedAs = append(answer.AllowedAs, position.String())
	}
	body, _ := json.Marshal(answer) // strings and numbers cannot fail
	p.write(w, refusal.Status, "application/problem+json", p.csp, append(body, '\n'))
}

// Fault is the refusal for a failure of the gateway's own. Only the log gets the error.
func Fault(err error) Refusal {
	refusal := Because(http.StatusServiceUnavailable, "unavailable", "the gateway cannot keep its records just now")
	refusal.Log = []slog.Attr{slog.String("error", err.Error())}
	return refusal
}

// Because is a refusal that needs no more than its cause.
func Because(status int, reason, detail string) Refusal {
	return Refusal{Refusal: proxy.Refusal{Status: status, Reason: reason, Detail: detail}}
}

// Describe returns a request for the log, without its query, which may hold secrets.
func Describe(r *http.Request) []slog.Attr {
	const longest = 1024
	clip := func(text string) string { return text[:min(len(text), longest)] }
	attrs := []slog.Attr{
		slog.String("method", clip(r.Method)), slog.String("host", clip(origin.Host(r.Host))), slog.String("path", clip(r.URL.EscapedPath())),
	}
	if client := origin.Client(r); client.IsValid() {
		attrs = append(attrs, slog.String("client", client.String()))
	}
	return attrs
}

// backTo leads back to a request if it is a GET, which alone a redirect can repeat.
func (p *Writer) backTo(r *http.Request) url.Values {
	query := url.Values{}
	if r.Method == http.MethodGet {
		query.Set("to", p.site.URL(origin.Host(r.Host), r.URL.RequestURI()))
	}
	return query
}

func (p *Writer) switches(r *http.Request, positions []policy.Position) []switchLink {
	var links []switchLink
	for _, position := range positions {
		query := p.backTo(r)
		query.Set("position", position.String())
		links = append(links, switchLink{position, p.site.URL(p.site.Host, "/position?"+query.Encode())})
	}
	return links
}

func title(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "You are not logged in"
	case http.StatusForbidden:
		return "You may not do this"
	case http.StatusNotFound:
		return "Nothing is here"
	case http.StatusBadGateway:
		return "The service gave no usable answer"
	case http.StatusGatewayTimeout:
		return "The service is not answering"
	case http.StatusServiceUnavailable:
		return "The gateway has a fault"
	}
	return "This request cannot be served"
}

func sentence(clause string) string {
	first, size := utf8.DecodeRuneInString(clause)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(clause[size:], ".") + "."
}
