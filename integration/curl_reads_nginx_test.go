package integration

import (
	"crypto/rand"
	"crypto/rsa"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestCurlLogsInThroughPKCS11AndReadsAPageOfNginx(t *testing.T) {
	s := newSite(t)
	s.Write("html/docs/index.html", "<h1>Served by nginx</h1>")
	backend := startNginx(s)
	serve(s)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	s.Must(err)

	for kind, card := range map[string]*exampleca.Identity{"ECDSA": s.Anna, "RSA": s.Issue(testsite.Card("anna"), key)} {
		for _, flags := range []string{"--tlsv1.3 --http2", "--tlsv1.3 --http1.1", "--tls-max 1.2 --http2", "--tls-max 1.2 --http1.1"} {
			c := newCurl(s, card)
			seen := backend.watch(func() {
				// nginx redirects to the folder, under its own scheme and port.
				status, body := c.run(append(strings.Fields(flags), s.URL("wiki", "/docs"))...)
				if status != http.StatusOK || body != "<h1>Served by nginx</h1>" {
					t.Errorf("%s, %s: got %d %s", kind, flags, status, body)
				}
			})
			if want := []string{"/docs anna Engineer@Research", "/docs/ anna Engineer@Research"}; !slices.Equal(seen, want) {
				t.Errorf("%s, %s: nginx saw %q, want %q", kind, flags, seen, want)
			}
		}
	}
}
