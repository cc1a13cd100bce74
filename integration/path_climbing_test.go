package integration

import (
	"net/http"
	"slices"
	"strings"
	"testing"
)

func TestAPathCannotClimbOutOfAnAllowedPrefix(t *testing.T) {
	s := newSite(t)
	s.Write("html/open/page", "open")
	s.Write("html/secret", "secret")
	backend := startNginx(s)
	serve(s)
	ben := newCurl(s, s.Ben)

	seen := backend.watch(func() {
		if status, body := ben.run("--path-as-is", s.URL("wiki", "/secret/..//open/./%70age")); status != http.StatusOK || body != "open" {
			t.Errorf("a path that ends inside the prefix: got %d %s", status, body)
		}
	})
	if want := []string{"/open/page ben Intern@Research"}; !slices.Equal(seen, want) {
		t.Errorf("nginx saw %q, want %q", seen, want)
	}

	seen = backend.watch(func() {
		for status, paths := range map[int]string{
			http.StatusForbidden: "/secret /open/../secret /open/%2e%2e/secret /open/.%2E/secret /open//../secret " +
				"/open/x/../../secret /../../open/../secret /openly /open;/../secret /OPEN/page",
			http.StatusBadRequest: `/open/..%2Fsecret /open%2f..%2fsecret /open/..\secret /open/..%5csecret /open/..;/secret ` +
				"/open/%252e%252e/secret /open/%00/../../secret /open/%c0%ae%c0%ae/secret",
		} {
			for path := range strings.FieldsSeq(paths) {
				for _, version := range []string{"--http1.1", "--http2"} {
					if got, body := ben.run(version, "--path-as-is", s.URL("wiki", path)); got != status {
						t.Errorf("%s %s: got %d %s, want %d", version, path, got, body, status)
					}
				}
			}
		}
	})
	if len(seen) > 0 {
		t.Errorf("nginx saw %q", seen)
	}
}
