package integration

import (
	"net/http"
	"testing"
)

func TestAWeakCipherIsDeniedWhereARuleDemandsAStrongOne(t *testing.T) {
	s := newSite(t)
	serve(s)
	anna := newCurl(s, s.Anna)
	for _, c := range []struct {
		cipher, host  string
		status, reach int
	}{
		{"ECDHE-ECDSA-AES128-GCM-SHA256", "vault", http.StatusOK, 1},
		// The same session: the grade is that of each connection, not of the login.
		{"ECDHE-ECDSA-AES256-SHA", "vault", http.StatusForbidden, 0},
		{"ECDHE-ECDSA-AES256-SHA", "wiki", http.StatusOK, 1},
	} {
		var status int
		var body string
		seen := s.Watch(func() { status, body = anna.run("--tls-max", "1.2", "--ciphers", c.cipher, s.URL(c.host, "/")) })
		if status != c.status || len(seen) != c.reach {
			t.Errorf("%s on %s: got %d %s, and the backend saw %d requests", c.cipher, c.host, status, body, len(seen))
		}
	}
}
