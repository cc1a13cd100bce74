package roster

import (
	"strings"
	"testing"
)

// This only reads addresses, and connects to none.
func TestOffThisMachineTLSIsRequired(t *testing.T) {
	for _, c := range []struct {
		url      string
		startTLS bool
		want     string
	}{
		{"ldap://localhost", false, "localhost:389"},
		{"ldap://[::1]:1389/", false, "[::1]:1389"},
		{"ldaps://directory.invalid", false, "directory.invalid:636"},
		{"ldap://directory.invalid", true, "directory.invalid:389"},
		{"ldap://directory.invalid", false, "use ldaps:// or StartTLS"},
		{"ldap://localhost.invalid", false, "use ldaps:// or StartTLS"},
		{"ldaps://localhost", true, "has TLS already"},
		{"ldaps://me:secret@localhost", false, "and nothing more"},
		{"ldap://localhost/o=firm", false, "and nothing more"},
		{"localhost:389", false, "and nothing more"},
	} {
		var got string
		if server, err := (LDAPOptions{URL: c.url, StartTLS: c.startTLS}).server(); err != nil {
			got = err.Error()
		} else {
			got = server.Host
		}
		if !strings.HasSuffix(got, c.want) || strings.Contains(got, "secret") {
			t.Errorf("%s: got %q, want %q", c.url, got, c.want)
		}
	}
}
