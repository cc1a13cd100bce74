package demo

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
)

// backend stands for every service. It shows what the gateway told it.
type backend struct{ requests atomic.Int64 }

func (b *backend) handler(hosts origin.Site) http.HandlerFunc {
	writer := pages.New(hosts, slog.Default())
	return func(w http.ResponseWriter, r *http.Request) {
		b.requests.Add(1)
		service, _, _ := strings.Cut(r.Host, ".")
		page := pages.Example{Service: service, Request: r.Method + " " + r.URL.EscapedPath(), Subject: r.Header.Get("Rolegate-Subject"), Role: r.Header.Get("Rolegate-Role")}
		if strings.Contains(r.Header.Get("Accept"), "text/html") {
			writer.Show(w, r, page)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintf(w, "The %s service answers %s for %s as %s.\n", page.Service, page.Request, cmp.Or(page.Subject, "someone"), page.Role)
	}
}
