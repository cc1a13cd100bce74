package integration

import (
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

const frontDoc = "forward-auth.md"

// frontProxy serves wiki.localhost as docs/forward-auth.md says, and asks the gateway at ask.
type frontProxy func(s *testsite.Site, listen, ask string)

var frontProxies = map[string]frontProxy{"nginx": frontNginx, "Caddy": frontCaddy, "Traefik": frontTraefik}

// askedByProxies gives the site the proxies and the route of the recipe, in place of its own for the wiki.
func askedByProxies(s *testsite.Site) {
	s.T.Helper()
	s.Edit("gateway.yaml", `  - {host: wiki.localhost, to: "`+s.Backend.URL+`", app: Wiki, object: wiki}`+"\n", "")
	s.Edit("gateway.yaml", "routes:\n", recipe(s.T, frontDoc, "forward_auth: {", "10.0.0.5", "127.0.0.1", "10.0.0.2:9091", "127.0.0.1:0", "example.org", "localhost"))
	// Traefik finds the gateway by name, and only this one needs no DNS.
	names := append([]string{"localhost"}, s.Server.Certificate.DNSNames...)
	for file, hosts := range map[string][]string{"server": names, "wiki": {"wiki.localhost"}} {
		server := s.Issue(exampleca.Server(hosts...), nil)
		key, err := server.KeyPEM()
		s.Must(err)
		s.Write(file+".crt", string(server.CertificatePEM()))
		s.Write(file+".key", string(key))
	}
}

func frontNginx(s *testsite.Site, listen, ask string) {
	s.T.Helper()
	runNginx(s, `daemon off; master_process off; pid nginx.pid; events {}
http {
access_log off;
client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
`+recipe(s.T, frontDoc, "auth_request /", "listen 443", "listen "+listen, "10.0.0.2:9091", ask, "http://127.0.0.1:9000", s.Backend.URL, "example.org", "localhost")+"}", listen)
}

func frontCaddy(s *testsite.Site, listen, ask string) {
	s.T.Helper()
	host, port, err := net.SplitHostPort(listen)
	s.Must(err)
	s.Write("Caddyfile", fmt.Sprintf("{\nadmin off\nauto_https off\ndefault_bind %s\nhttps_port %s\nservers {\nprotocols h1 h2\n}\n}\n", host, port)+
		recipe(s.T, frontDoc, "forward_auth https", "10.0.0.2:9091", ask, "127.0.0.1:9000", s.Backend.Listener.Addr().String(), "example.org", "localhost"))
	home := s.T.TempDir()
	startInSite(s, []string{"XDG_CONFIG_HOME=" + home, "XDG_DATA_HOME=" + home}, "caddy", "run").log.Await(s.T, "serving initial configuration")
}

func frontTraefik(s *testsite.Site, listen, ask string) {
	s.T.Helper()
	program, err := exec.LookPath("traefik")
	if err != nil {
		program, err = filepath.Abs("../bin/traefik") // where scripts/install-missing puts it
		s.Must(err)
	}
	s.Write("traefik.yaml", "global: {checkNewVersion: false, sendAnonymousUsage: false}\n"+recipe(s.T, frontDoc, "entryPoints:", ":443", listen))
	s.Write("sites.yaml", recipe(s.T, frontDoc, "forwardAuth:", "gateway.example.org:9091", strings.Replace(ask, "127.0.0.1", "localhost", 1),
		"http://127.0.0.1:9000", s.Backend.URL, "example.org", "localhost"))
	p := startInSite(s, nil, program, "--configFile=traefik.yaml")
	// It listens before it has read its sites, and until then asks nobody.
	if !testsite.Eventually(func() bool {
		up := run(s.T, s.Dir, nil, "curl", "-q", "-s", "--cacert", "root.crt", "--connect-to", "::"+listen, "https://wiki.localhost/.rolegate/up")
		return strings.Contains(up.stdout, "no-route")
	}) {
		s.T.Fatalf("Traefik does not serve:\n%s", p.log)
	}
}

// startInSite is for programs that take relative paths from where they run.
func startInSite(s *testsite.Site, env []string, command ...string) *process {
	s.T.Helper()
	return start(s.T, env, "env", append([]string{"-C", s.Dir}, command...)...)
}
