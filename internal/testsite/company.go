package testsite

import (
	"os"
	"path/filepath"
	"strings"
)

// Company gives the site the example policy of that name in dir, managed by proposals,
// and the one route wiki.localhost. Each of its people has the card Card(SUBJECT).
func (s *Site) Company(dir string) {
	s.T.Helper()
	s.Must(os.RemoveAll(s.Path("policy")))
	s.Must(os.CopyFS(s.Path("policy"), os.DirFS(filepath.Join(dir, "company"))))
	head, _, _ := strings.Cut(s.Read("gateway.yaml"), "routes:\n")
	s.Write("gateway.yaml", head+"managed: proposals\nroutes:\n")
	s.AddRoute("host: wiki.localhost, app: Wiki, object: wiki")
}
