package cas_test

import (
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"
)

func TestTicketsGoOnlyToRegisteredAddresses(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	for address, want := range map[string]string{
		tracker + "a/b?x=%26&y":                "@&ticket=ST-",
		tracker + "a..b/é":                     "@?ticket=ST-",
		chat + "?room=../1":                    "@&ticket=ST-",
		"HTTPS://Service.Example:443/tracker/": "@?ticket=ST-",
		"https://shop.example":                 "@?ticket=ST-",
		tracker + "#/a?b":                      tracker + "?ticket=ST-",
	} {
		s.visit(anna, address, "").Redirected(strings.Replace(want, "@", address, 1))
	}
	for _, address := range []string{
		"https://service.example/", "https://service.example/tracker", "https://service.example/trackers/", chat + "/", chat + "s",
		"http://service.example/tracker/", "https://service.example:8443/tracker/", "https://shop.example.other.example/", "//shop.example/",
		"https://shop.example@other.example/", "https://anna@shop.example/", `https://shop.example\.other.example/`, "https://other.example/?" + shop,
		"https://service.example/tracker%2Fx", "https://service.example/tracker%2Fx|", "https://service.example/trac\u212Aer/", "https://serv\u0130ce.example/chat",
		tracker + "../chat", tracker + "%2e%2E/chat", tracker + "..%2fchat", tracker + `..\chat`, tracker + "..;a/chat", tracker + ".\t./chat", tracker + ".. ",
		tracker + "\r\nSet-Cookie: a=b", tracker + "\xff", tracker + strings.Repeat("a", 4096), "javascript:alert(1)",
	} {
		s.visit(anna, address, "").Refused(http.StatusBadRequest, "bad-redirect")
		s.visit(s.Client(nil), address, "&gateway=true").Refused(http.StatusBadRequest, "bad-redirect")
	}
	s.visit(anna, tracker, "&service="+shop).Refused(http.StatusBadRequest, "bad-request")
	anna.Open("gateway", "/cas/login").Shows("Log out")
}

func TestThePolicyIsAskedFirst(t *testing.T) {
	s := newSite(t)
	s.visit(s.Client(s.Ben), tracker, "").Refused(http.StatusForbidden, "denied")
}

func TestGatewayShowsNoPage(t *testing.T) {
	s := newSite(t)
	for name, back := range map[string]string{
		"with a card that has not logged in": s.visit(s.Client(s.Anna), tracker, "&gateway=true").Redirected(tracker),
		"when the policy refuses":            s.visit(s.LoggedIn(s.Ben), tracker, "&gateway").Redirected(tracker),
	} {
		if back != tracker {
			t.Errorf("%s: %s", name, back)
		}
	}
	s.learn(tracker, s.ticket(s.LoggedIn(s.Anna), tracker, "&gateway=true"))
	s.learn(tracker, s.ticket(s.Client(s.Anna), tracker, "&gateway=false"))
}

func TestRenewNeedsTheCard(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	s.visit(anna, tracker, "&renew=true").Refused(http.StatusUnauthorized, "card-not-used")
	s.refused(s.ask(s.keys[tracker], "login", terms(tracker, s.ticket(anna, tracker))+"&renew=true"), "INVALID_TICKET", "without renew")
	anna.Insert(s.Anna)
	if got := s.learn(tracker, s.ticket(anna, tracker, "&renew=true&gateway=true"), "&renew=true"); got["isFromNewLogin"] != "true" {
		t.Errorf("got %v", got)
	}
}

func TestAServiceLearnsWhatItsIdentitySays(t *testing.T) {
	s := newSite(t)
	logIn := func() map[string]map[string]string {
		anna, learnt := s.Client(s.Anna), map[string]map[string]string{}
		for _, address := range []string{tracker, chat, shop} {
			learnt[address] = s.learn(address, s.ticket(anna, address))
		}
		s.logOut(anna)
		s.Advance(time.Minute)
		return learnt
	}
	first, second := logIn(), logIn()
	for address, got := range first {
		want := map[string]string{
			"user": got["user"], "authenticationDate": got["authenticationDate"], "isFromNewLogin": "false", "longTermAuthenticationRequestTokenUsed": "false",
			"position": "Engineer@Research", "role": "Engineer", "unit": "Research", "hardware": "true",
		}
		if address == tracker {
			want["user"], want["name"], want["email"] = "anna", "Anna <b> & Example", "anna@example.org"
		}
		if !maps.Equal(got, want) || address != tracker && strings.Contains(got["user"], "anna") || got["authenticationDate"] == second[address]["authenticationDate"] {
			t.Errorf("%s learnt %v, want %v", address, got, want)
		}
		if stable := got["user"] == second[address]["user"]; stable == (address == shop) {
			t.Errorf("%s knew her as %s, then as %s", address, got["user"], second[address]["user"])
		}
	}
}
