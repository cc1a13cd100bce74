package demo

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
)

// backend stands for every service. It shows what the gateway told it.
type backend struct {
	requests atomic.Int64
	root     string // the file of the site's CA
	now      func() time.Time
}

func (b *backend) handler(hosts origin.Site) http.HandlerFunc {
	writer := pages.New(hosts, slog.Default())
	return func(w http.ResponseWriter, r *http.Request) {
		b.requests.Add(1)
		service, _, _ := strings.Cut(r.Host, ".")
		page := pages.Example{Service: service, Request: r.Method + " " + r.URL.EscapedPath(), Subject: r.Header.Get("Rolegate-Subject"), Role: r.Header.Get("Rolegate-Role")}
		switch {
		case r.Method == http.MethodPost && r.URL.Path == "/supplier":
			b.supply(w, r)
		case pages.Wanted(r) && service == "shop":
			writer.Show(w, r, pages.Shop{Action: orderPath, Offers: []pages.Offer{paper, rack}})
		case pages.Wanted(r):
			writer.Show(w, r, page)
		default:
			w.Header().Set("Content-Type", "text/plain; charset=utf-8")
			fmt.Fprintf(w, "The %s service answers %s for %s as %s.\n", page.Service, page.Request, cmp.Or(page.Subject, "someone"), page.Role)
		}
	}
}
