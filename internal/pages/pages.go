// Package pages writes everything that the gateway itself shows: its pages for
// browsers, and its refusals for programs.
package pages

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

//go:embed templates/*.html
var templateFiles embed.FS

// The stylesheet is inline, since refusals appear on hosts that serve nothing else of ours.
//
//go:embed style.css
var stylesheet string

const writeTimeout = 20 * time.Second

// Writer shares one layout between all pages.
type Writer struct {
	// Refused, if set, is told each refusal.
	Refused func(*http.Request, Refusal)

	site      origin.Site
	log       *slog.Logger
	templates *template.Template
	csp       string
}

// Page is what one template shows.
type Page interface{ templateName() string }

// Start is the start page.
type Start struct {
	Frame     Frame
	Name      string
	Subject   policy.Subject
	Email     string
	Card      Card
	Active    policy.Position
	Positions []policy.Position
	Services  []proxy.Service
	Signs     bool // one of the positions has a key
	Expires   time.Time
}

// Held reports whether the active position is still one of the person's.
func (s Start) Held() bool { return slices.Contains(s.Positions, s.Active) }

// Card describes the card that logged in.
type Card struct {
	Holder, Issuer, Trust string
	Expires               time.Time
	Hardware              bool
}

// Switch asks before changing the position.
type Switch struct {
	From, To policy.Position
	Target   string
}

// LoggedOut follows a logout.
type LoggedOut struct {
	Earlier bool // there was no session to end on the gateway's host, though there may be one on others
}

// Example is the page of the demo's backend.
type Example struct{ Service, Request, Subject, Role string }

// Shop is the page of the demo's shop.
type Shop struct {
	Action string
	Offers []Offer
}

// Offer is an order that the shop has written out.
type Offer struct{ Name, Price, Order string }

func (Shop) templateName() string      { return "shop.html" }
func (Example) templateName() string   { return "example.html" }
func (Start) templateName() string     { return "start.html" }
func (Switch) templateName() string    { return "switch.html" }
func (LoggedOut) templateName() string { return "loggedout.html" }

// New returns a Writer that logs each refusal.
func New(site origin.Site, log *slog.Logger) *Writer {
	return &Writer{
		site: site, log: log, templates: parse(site, "templates/*.html"),
		// Browsers hold the redirects after a form to form-action too. A service on this machine may be without TLS.
		csp: "default-src 'none'; style-src " + hashSource(stylesheet) + "; img-src data:; base-uri 'none'; frame-ancestors 'none'; form-action https:" +
			" http://localhost:* http://*.localhost:* http://127.0.0.1:*",
	}
}

func parse(site origin.Site, pattern string) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"stylesheet":   func() template.CSS { return template.CSS(stylesheet) },
		"webEIDScript": func() template.JS { return template.JS(webEIDScript) },
		"onwardScript": func() template.JS { return onwardScript },
		"home":         func() string { return site.URL(site.Host, "/") },
		"sentence":     sentence,
	}).ParseFS(templateFiles, pattern))
}

func hashSource(inline string) string {
	hash := sha256.Sum256([]byte(inline))
	return "'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
}

// Wanted reports whether a client takes pages, rather than JSON.
func Wanted(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// Data writes a struct of strings, numbers and times as JSON.
func (p *Writer) Data(w http.ResponseWriter, data any) {
	body, _ := json.Marshal(data) // those cannot fail
	p.write(w, http.StatusOK, "application/json", p.csp, append(body, '\n'))
}

// Bytes writes what is no page, with a page's headers.
func (p *Writer) Bytes(w http.ResponseWriter, status int, contentType string, body []byte) {
	p.write(w, status, contentType, p.csp, body)
}

// Show writes a page.
func (p *Writer) Show(w http.ResponseWriter, r *http.Request, page Page) {
	p.render(w, r, http.StatusOK, page)
}

func (p *Writer) render(w http.ResponseWriter, r *http.Request, status int, page Page) {
	csp := p.csp
	switch page.(type) {
	case Login:
		csp += "; connect-src 'self'; script-src " + hashSource(webEIDScript)
	case Onward:
		csp += "; script-src " + hashSource(onwardScript)
	}
	p.execute(w, r, status, csp, p.templates, page.templateName(), page)
}

func (p *Writer) execute(w http.ResponseWriter, r *http.Request, status int, csp string, set *template.Template, name string, data any) {
	var body bytes.Buffer
	if err := set.ExecuteTemplate(&body, name, data); err != nil {
		p.log.ErrorContext(r.Context(), "writing a page", "error", err)
		http.Error(w, "The page could not be written.", http.StatusInternalServerError)
		return
	}
	p.write(w, status, "text/html; charset=utf-8", csp, body.Bytes())
}

func (p *Writer) write(w http.ResponseWriter, status int, contentType, csp string, body []byte) {
	// Or a client that never reads would hold its request in memory for ever.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
	h := w.Header()
	h.Set("Content-Type", contentType)
	h.Set("Content-Security-Policy", csp)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// Redirect sends the client to an address that the gateway has built or checked.
func Redirect(w http.ResponseWriter, status int, address string) {
	w.Header().Set("Location", address)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
}
