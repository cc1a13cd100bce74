package integration

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// protectedSite is a site of Apache's, behind one of its modules.
type protectedSite struct {
	url string
	// apache returns its configuration for startApache. The gateway must be running.
	apache func() string
}

// addDocumentedService puts the services of a recipe in front of those that gateway.yaml has.
func addDocumentedService(s *testsite.Site, yaml string) {
	s.T.Helper()
	if !strings.Contains(s.Read("gateway.yaml"), "\nservices:\n") {
		s.Write("gateway.yaml", s.Read("gateway.yaml")+"services:\n")
	}
	s.Edit("gateway.yaml", "\nservices:\n", "\n"+yaml)
}

// runRecipe runs a block of shell commands in a folder of the site.
func runRecipe(s *testsite.Site, folder, commands string) {
	s.T.Helper()
	s.Write(folder+"/recipe.sh", commands)
	if r := run(s.T, s.Path(folder), nil, "sh", "-ec", "PATH=$PATH:/usr/sbin; . ./recipe.sh"); r.code != 0 {
		s.T.Fatalf("%s: %+v", commands, r)
	}
}

// addCASSite adds the service Tracker of docs/cas.md, which an Engineer may open.
func addCASSite(s *testsite.Site) protectedSite {
	t := s.T
	t.Helper()
	address, hop := freeAddress(t), freeAddress(t)
	home := "https://" + strings.Replace(address, "127.0.0.1", "tracker.localhost", 1) + "/"
	runRecipe(s, "apache", recipe(t, "cas.md", "openssl req"))
	s.Write("tracker-client.crt", s.Read("apache/tracker-client.crt"))
	addDocumentedService(s, recipe(t, "cas.md", "services:", "https://tracker.example.org/", home, "object: tracker", "object: wiki\n    ca: root.crt"))
	return protectedSite{home, func() string {
		// Unlike curl, mod_proxy asks the resolver for *.localhost, which may not know it. So it gets the name from Host.
		return "Listen " + address + "\n" + recipe(t, "cas.md", "AuthType CAS",
			"/var/cache/apache2/mod_auth_cas/", "${DIR}/cache/", "/etc/apache2/rolegate", "${DIR}", "*:443", address, "127.0.0.1:8081", hop,
			"tracker.example.org", "tracker.localhost", "https://gateway.example.org", s.URL("gateway", ""),
			"https://login.example.org/cas/", "https://"+s.Addr.String()+"/cas/\nProxyPreserveHost On",
			"http://127.0.0.1:8081", "http://"+strings.Replace(hop, "127.0.0.1", "login.localhost", 1))
	}}
}

func TestModAuthCASRedeemsOverMutualTLSAndIsToldOfTheEnd(t *testing.T) {
	s := newSite(t)
	tracker := addCASSite(s)
	gateway := serve(s)
	startApache(s, tracker.apache())

	anna, page := roaming(s, s.Anna), tracker.url+"a%20b/c?x=1&y=%26+z"
	got := passedOn(t, browse(s, anna, page))
	if got["REMOTE_USER"] != "anna" || got["HTTP_CAS_POSITION"] != "Engineer@Research" || got["HTTP_CAS_NAME"] != "Anna Example" || got["QUERY_STRING"] != "x=1&y=%26+z" {
		t.Errorf("got %v", got)
	}
	if got = passedOn(t, anna.Get(page, "CAS-role: Director", "CAS-email: ben@example.org")); got["HTTP_CAS_ROLE"] != "Engineer" || got["HTTP_CAS_EMAIL"] != "" {
		t.Errorf("with forged headers: %v", got)
	}
	browse(s, anna, s.URL("gateway", "/")).Shows("Tracker", tracker.url)
	browse(s, roaming(s, s.Ben), page).Answered(http.StatusForbidden).Shows("You may not do this")

	ticket := func() string {
		return anna.Get(s.URL("gateway", "/cas/login?service="+url.QueryEscape(tracker.url))).Redirected(tracker.url + "?ticket=ST-")
	}
	used, second := ticket(), roaming(s, nil)
	passedOn(t, browse(s, second, used))
	roaming(s, nil).Get(used).Answered(http.StatusUnauthorized)
	gateway.log.Await(t, "used before")
	roaming(s, nil).Get(strings.Replace(ticket(), "/?", "/other?", 1)).Answered(http.StatusUnauthorized)
	gateway.log.Await(t, "issued for another address")

	waiting := ticket()
	anna.Get(s.URL("gateway", "/cas/logout")).Answered(http.StatusSeeOther)
	gateway.log.Await(t, "service told of a logout")
	for _, browser := range []*testsite.Client{anna, second} {
		browser.Get(page).Redirected(s.URL("gateway", "/cas/login?"))
	}
	roaming(s, nil).Get(waiting).Answered(http.StatusUnauthorized)

	passedOn(t, browse(s, anna, page))
	s.Revoke(s.Anna)
	gateway.log.Await(t, "service told of a logout")
	anna.Get(page).Redirected(s.URL("gateway", "/cas/login?"))
}

func TestModAuthCASRedeemsDirectlyOnlyWhereMutualTLSIsOff(t *testing.T) {
	for setting, status := range map[string]int{"certificate: tracker-client.crt": http.StatusUnauthorized, "mutual_tls: false": http.StatusOK} {
		t.Run(setting, func(t *testing.T) {
			s := newSite(t)
			tracker := addCASSite(s)
			s.Edit("gateway.yaml", "certificate: tracker-client.crt", setting)
			gateway := serve(s)
			direct, _, _ := strings.Cut(tracker.apache(), "\nListen ")
			startApache(s, direct+recipe(t, "cas.md", "CASCertificatePath", "https://gateway.example.org", s.URL("gateway", ""), "/etc/apache2/rolegate", "${DIR}"))
			if reply := browse(s, roaming(s, s.Anna), tracker.url).Answered(status); status == http.StatusOK {
				reply.Shows("REMOTE_USER=anna")
			} else {
				gateway.log.Await(t, "must show its certificate")
			}
		})
	}
}
