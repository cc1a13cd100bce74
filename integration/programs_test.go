package integration

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/testsite"
)

const pin = "246810"

// reader returns a SoftHSM store that holds one card, labelled "card".
func reader(s *testsite.Site, card *exampleca.Identity) *softhsm.Store {
	s.T.Helper()
	store, err := softhsm.Create(s.T.TempDir())
	s.Must(err)
	s.Must(store.AddCard("card", pin, card.Key, card.Certificate))
	return store
}

// curl keeps its own cookies, follows redirects, and signs through PKCS#11.
type curl struct {
	site  *testsite.Site
	cards *softhsm.Store
	jar   string
}

func newCurl(s *testsite.Site, card *exampleca.Identity) curl {
	s.T.Helper()
	return curl{s, reader(s, card), s.T.TempDir() + "/jar"}
}

func (c curl) run(args ...string) (status int, body string) {
	c.site.T.Helper()
	r := run(c.site.T, c.site.Dir, c.cards.Env(), "curl", slices.Concat([]string{
		"-q", "-sSL", "--cacert", "root.crt", "-b", c.jar, "-c", c.jar, "-w", "%{stderr}%{http_code}",
		"--cert", "pkcs11:token=card", "--key", "pkcs11:token=card;pin-value=" + pin,
	}, args)...)
	status, err := strconv.Atoi(r.stderr)
	if r.code != 0 || err != nil {
		c.site.T.Fatalf("curl %q exited %d: %s", args, r.code, r.stderr)
	}
	return status, r.stdout
}

const nginxConfig = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	log_format seen '$request_uri $http_rolegate_subject $http_rolegate_role';
	access_log access.log seen;
	client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
	server { listen %s; root html; }
}
`

// nginx serves the site's html folder in place of its backend.
type nginx struct {
	site    *testsite.Site
	address string
}

func startNginx(s *testsite.Site) nginx {
	s.T.Helper()
	n := nginx{s, freeAddress(s.T)}
	s.Edit("gateway.yaml", s.Backend.URL, "http://"+n.address)
	runNginx(s, fmt.Sprintf(nginxConfig, n.address), n.address)
	return n
}

func runNginx(s *testsite.Site, config, address string) {
	s.T.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // not on an ordinary user's path
	}
	s.Write("nginx.conf", config)
	start(s.T, nil, program, "-p", s.Dir, "-c", "nginx.conf", "-e", "stderr")
	if !testsite.Eventually(func() bool { return listens(address) }) {
		s.T.Fatal("nginx does not listen")
	}
}

// watch returns the lines that nginx logs while act runs. It logs after it has
// answered, so a last request marks the end.
func (n nginx) watch(act func()) []string {
	s := n.site
	s.T.Helper()
	s.Must(os.Truncate(s.Path("access.log"), 0))
	act()
	run(s.T, s.Dir, nil, "curl", "-q", "-s", "http://"+n.address+"/end-mark")
	if !testsite.Eventually(func() bool { return strings.Contains(s.Read("access.log"), "/end-mark") }) {
		s.T.Fatal("nginx logs nothing")
	}
	lines := strings.Split(strings.TrimSpace(s.Read("access.log")), "\n")
	return lines[:len(lines)-1]
}
