// Package signing serves the routes that sign an order with the key of the
// caller's position.
package signing

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/store"
)

// The names in HTTP.
const (
	KeyHeader      = "Idempotency-Key"
	ReplayedHeader = "Idempotent-Replayed"
	// SignedHeader has the SHA-256 of the signature. It tells a supplier's reply from a refusal.
	SignedHeader = "Rolegate-Signed"
	// FormatHeader is on every answer of a signing route to someone who is logged in.
	FormatHeader = "Rolegate-Signs"
	PreviewQuery = "preview"
)

// Office is what all of a gateway's signing routes share. The configuration
// fills in Timestamps, and the server the rest.
type Office struct {
	Keys       *rolekeys.Ring
	Timestamps *signature.Authority // nil for none
	Store      *store.Store
	Site       origin.Site
	Log        *slog.Logger
	Now        func() time.Time
	Allowed    func() // counts a decision that the proxy does not record

	KeepReceipts time.Duration // for retries; zero for ever

	desks  atomic.Pointer[[]*Desk]
	Drafts Drafts
}

// SetDesks replaces the signing routes. Call it before the first request.
func (o *Office) SetDesks(desks []*Desk) { o.desks.Store(&desks) }

// Desks returns those in force.
func (o *Office) Desks() []*Desk { return *o.desks.Load() }

// Desk is one signing route.
type Desk struct {
	*Office
	Format     signature.Format
	Name       string // for people
	Host, Path string
	Supplier   *url.URL // nil if the result is returned
	Kind       Kind     // of the documents that its fields are taken from, or Opaque
	ByCard     bool     // it has no session, and so no page
}

// Terms spells what a person agrees to by signing at d, beside the document.
func (d *Desk) Terms() string {
	return audit.Digest(fmt.Appendf(nil, "%q %q %q %v", d.Host, d.Path, d.Format, d.Supplier))
}

// Continues implements desk.Desk.
func (d *Desk) Continues(former desk.Desk) bool {
	was, ok := former.(*Desk)
	return ok && was.Terms() == d.Terms()
}

// DeskOn returns the desk in force that has these Terms, or nil.
func (o *Office) DeskOn(terms string) *Desk {
	desks := o.Desks()
	if i := slices.IndexFunc(desks, func(d *Desk) bool { return d.Terms() == terms }); i >= 0 {
		return desks[i]
	}
	return nil
}

// Destination returns where a document that came to an escaped path is delivered. The route has a Supplier.
func (d *Desk) Destination(path string) *url.URL {
	to := *d.Supplier
	if to.RequestURI() == "/" {
		to.Path, _ = url.PathUnescape(path) // The proxy has escaped it.
		to.RawPath = path
	}
	return &to
}

// Serve implements desk.Desk.
func (d *Desk) Serve(w http.ResponseWriter, r *http.Request, c desk.Case) {
	w.Header().Set(FormatHeader, string(d.Format))
	preview := r.URL.RawQuery == PreviewQuery
	switch {
	case r.Method == http.MethodGet && pages.Wanted(r) && !d.ByCard:
		pages.Redirect(w, http.StatusFound, d.Site.URL(d.Site.Host, strings.TrimSuffix(DraftPath, "/")))
	case r.Method == http.MethodGet, r.Method == http.MethodHead: // This is how a program gets its cookie.
		WriteInert(w, http.StatusOK, "application/json", fmt.Appendf(nil, "{\"format\":%q}\n", d.Format))
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", "GET, HEAD, POST")
		c.Refuse(http.StatusMethodNotAllowed, "bad-method", "this address signs what is sent to it by POST", nil)
	case r.URL.RawQuery != "" && !preview:
		c.Refuse(http.StatusBadRequest, "bad-field", "a query is not signed, so put its values in the document", nil)
	case r.Header.Get("Sec-Fetch-Mode") == "navigate":
		d.propose(w, r, c)
	// The route's origins may propose a document, and no more.
	case new(http.CrossOriginProtection).Check(r) != nil:
		c.Refuse(http.StatusForbidden, "cross-site", "another site made the browser send this request", nil)
	default:
		o := &order{Desk: d, w: w, r: r, c: c}
		if o.read() {
			o.serve(preview)
		}
	}
}
