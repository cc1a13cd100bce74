package integration

import (
	"fmt"
	"html"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/testsite"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```[a-z]*\n(.*?)^```$")
	listenLine  = regexp.MustCompile(`(?m)^\s*Listen\s+(\S+)`)
)

// recipe returns the one fenced block of docs/DOC that has marker in it. The
// pairs are an example's text, which must be in the block, and its replacement.
func recipe(t *testing.T, doc, marker string, pairs ...string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join("../docs", doc))
	if err != nil {
		t.Fatal(err)
	}
	var found []string
	for _, block := range fencedBlock.FindAllStringSubmatch(string(page), -1) {
		if strings.Contains(block[1], marker) {
			found = append(found, block[1])
		}
	}
	if len(found) != 1 {
		t.Fatalf("%d blocks of %s have %q; want one", len(found), doc, marker)
	}
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(found[0], pairs[i]) {
			t.Fatalf("the recipe in %s lacks %q", doc, pairs[i])
		}
	}
	return strings.NewReplacer(pairs...).Replace(found[0])
}

const apacheBase = `ServerName localhost
DefaultRuntimeDir ${DIR}
PidFile ${DIR}/pid
ErrorLog /dev/stderr
StartServers 1
ServerLimit 1
ThreadsPerChild 16
MaxRequestWorkers 16
DocumentRoot ${DIR}/www
SSLCertificateFile ${DIR}/tls.crt
SSLCertificateKeyFile ${DIR}/tls.key
AliasMatch ^/ ${DIR}/www/page
<Files page>
  Options +Includes
  SetOutputFilter INCLUDES
  ForceType "text/plain; charset=utf-8"
</Files>
`

// startApache runs Apache until the test ends. The configuration has its own Listen lines, on
// loopback, and every address shows a page for passedOn. ${DIR} is Apache's folder, which has:
//
//	root.crt          the site's CA
//	tls.crt, tls.key  for localhost and each ServerName; "SSLEngine on" is enough to use them
//	cache/            empty and writable
//
// and a copy of what the test has written under apache/ in the site.
func startApache(s *testsite.Site, config string) *process {
	s.T.Helper()
	dir := apacheFolder(s, config)
	head := "Define DIR " + dir + "\n"
	modules := strings.Fields("mpm_event authn_core authz_core authz_user authz_host alias include headers env ssl proxy proxy_http")
	for prefix, module := range map[string]string{"CAS": "auth_cas", "Mellon": "auth_mellon", "OIDC": "auth_openidc", "Rewrite": "rewrite"} {
		if regexp.MustCompile(`(?m)^\s*` + prefix).MatchString(config) {
			modules = append(modules, module)
		}
	}
	for _, module := range modules {
		head += fmt.Sprintf("LoadModule %s_module /usr/lib/apache2/modules/mod_%[1]s.so\n", module)
	}
	if os.Getuid() == 0 { // Apache does not serve as root
		const nobody = 65534
		head += fmt.Sprintf("User #%d\nGroup #%[1]d\n", nobody)
		s.Must(filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chown(path, nobody, nobody) }))
	}
	file := filepath.Join(dir, "httpd.conf")
	s.Must(os.WriteFile(file, []byte(head+apacheBase+config), 0o600))
	addresses := listenLine.FindAllStringSubmatch(config, -1)
	for _, address := range addresses {
		if !loopback.Is(address[1]) {
			s.T.Fatalf("Apache would listen on %s, which is not loopback", address[1])
		}
	}
	if checked := run(s.T, dir, nil, "/usr/sbin/apache2", "-d", dir, "-f", file, "-t"); checked.code != 0 {
		s.T.Fatal(checked.stderr)
	}
	// It needs a process group of its own: it signals the whole group when it stops.
	p := start(s.T, nil, "setsid", "/usr/sbin/apache2", "-d", dir, "-f", file, "-DFOREGROUND")
	p.log.Await(s.T, "resuming normal operations")
	return p
}

// apacheFolder is outside the test's own, which only its owner may enter.
func apacheFolder(s *testsite.Site, config string) string {
	s.T.Helper()
	dir, err := os.MkdirTemp("", "rolegate-apache-")
	s.Must(err)
	s.T.Cleanup(func() { _ = os.RemoveAll(dir) })
	s.Must(os.MkdirAll(s.Path("apache"), 0o755))
	s.Must(os.CopyFS(dir, os.DirFS(s.Path("apache"))))
	names := []string{"localhost"}
	for _, name := range regexp.MustCompile(`(?m)^\s*ServerName\s+(?:https?://)?([^\s:]+)`).FindAllStringSubmatch(config, -1) {
		names = append(names, name[1])
	}
	server := s.Issue(exampleca.Server(names...), nil)
	key, err := server.KeyPEM()
	s.Must(err)
	for _, folder := range []string{"www", "cache"} {
		s.Must(os.MkdirAll(filepath.Join(dir, folder), 0o755))
	}
	for name, data := range map[string][]byte{
		"root.crt": []byte(s.Read("root.crt")), "tls.crt": server.CertificatePEM(), "tls.key": key, "www/page": []byte("Apache passes on:\n<!--#printenv -->"),
	} {
		s.Must(os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	return dir
}

// passedOn reads Apache's page: REMOTE_USER, the module's variables, and the headers as HTTP_NAME.
func passedOn(t *testing.T, reply testsite.Reply) map[string]string {
	t.Helper()
	variables := map[string]string{}
	for line := range strings.Lines(reply.Answered(http.StatusOK).Shows("Apache passes on:").Body) {
		if name, value, ok := strings.Cut(strings.TrimSuffix(line, "\n"), "="); ok {
			variables[name] = html.UnescapeString(value)
		}
	}
	return variables
}

// roaming returns a client that reaches any port of loopback, and not only the gateway's.
func roaming(s *testsite.Site, card *exampleca.Identity) *testsite.Client {
	c := s.Client(card)
	c.Transport.DialContext = loopback.Transport(nil).DialContext
	return c
}

// follow sends a request and follows its redirects.
func follow(s *testsite.Site, c *testsite.Client, r *http.Request) testsite.Reply {
	s.T.Helper()
	for range 20 {
		reply := c.Send(r)
		if reply.Header.Get("Location") == "" {
			return reply
		}
		next, err := r.URL.Parse(reply.Header.Get("Location"))
		s.Must(err)
		r = c.Request(http.MethodGet, next.String(), "", "Accept: text/html")
	}
	s.T.Fatalf("the redirects do not end: %s", r.URL)
	return testsite.Reply{}
}

// browse opens an address as a browser does.
func browse(s *testsite.Site, c *testsite.Client, address string) testsite.Reply {
	s.T.Helper()
	return follow(s, c, c.Request(http.MethodGet, address, "", "Accept: text/html"))
}

func TestApacheShowsWhatItPassesOn(t *testing.T) {
	s, address := newSite(t), freeAddress(t)
	startApache(s, "Listen "+address+"\n<VirtualHost *>\nServerName app.localhost\nSSLEngine on\nSetEnv NAME <b>\n</VirtualHost>\n")
	got := passedOn(t, browse(s, roaming(s, nil), "https://"+strings.Replace(address, "127.0.0.1", "app.localhost", 1)+"/any/page"))
	if got["NAME"] != "<b>" || got["REQUEST_URI"] != "/any/page" {
		t.Errorf("got %v", got)
	}
}
