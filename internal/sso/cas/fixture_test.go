package cas_test

import (
	"encoding/xml"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	tracker = "https://service.example/tracker/"
	chat    = "https://service.example/chat"
	shop    = "https://shop.example/"
)

const services = `services:
  - {name: Tracker, object: wiki, cas: {addresses: ["` + tracker + `"], certificate: tracker.crt, single_logout: false}}
  - {name: Chat, object: wiki, identity: pseudonym, cas: {addresses: ["` + chat + `"], certificate: chat.crt, single_logout: false}}
  - {name: Shop, object: wiki, identity: role, cas: {addresses: ["` + shop + `"], mutual_tls: false, single_logout: false}}
`

type site struct {
	*testsite.Site
	*testsite.Gateway
	keys map[string]*exampleca.Identity // of the services, by address
}

func newSite(t *testing.T, prepare ...func(*site)) *site {
	t.Helper()
	t.Parallel()
	s := &site{Site: testsite.New(t, time.Now()), keys: map[string]*exampleca.Identity{}}
	for name, address := range map[string]string{"tracker": tracker, "chat": chat} {
		s.keys[address] = s.Issue(exampleca.Server(name), nil)
		s.Write(name+".crt", string(s.keys[address].CertificatePEM()))
	}
	s.Write("gateway.yaml", s.Read("gateway.yaml")+services)
	s.Edit("policy/org.yaml", "name: Anna Example,", `name: "Anna <b> & Example", email: anna@example.org,`)
	for _, change := range prepare {
		change(s)
	}
	s.Gateway = s.Serve()
	return s
}

// visit follows the redirects of a login for as long as they stay on the gateway.
func (s *site) visit(browser *testsite.Client, address, more string) testsite.Reply {
	s.T.Helper()
	next := s.URL("gateway", "/cas/login?service="+url.QueryEscape(address)+more)
	for range 20 {
		reply := browser.Get(next)
		if next = reply.Header.Get("Location"); !strings.Contains(next, ".localhost:") {
			return reply
		}
	}
	s.T.Fatal("the redirects do not end")
	return testsite.Reply{}
}

func (s *site) ticket(browser *testsite.Client, address string, more ...string) string {
	s.T.Helper()
	back := s.visit(browser, address, strings.Join(more, "")).Redirected(address + "?ticket=ST-")
	return strings.TrimPrefix(back, address+"?ticket=")
}

func terms(address, ticket string) string {
	return "?" + url.Values{"service": {address}, "ticket": {ticket}}.Encode()
}

// answer is read by namespace, as a client does.
type answer struct {
	XMLName xml.Name `xml:"http://www.yale.edu/tp/cas serviceResponse"`
	Success struct {
		User       string `xml:"http://www.yale.edu/tp/cas user"`
		Attributes struct {
			All []struct {
				XMLName xml.Name
				Value   string `xml:",chardata"`
			} `xml:",any"`
		} `xml:"attributes"`
	} `xml:"authenticationSuccess"`
	Failure struct {
		Code string `xml:"code,attr"`
		Why  string `xml:",chardata"`
	} `xml:"authenticationFailure"`
}

func (s *site) ask(key *exampleca.Identity, host, query string) (a answer) {
	s.T.Helper()
	s.Must(xml.Unmarshal([]byte(s.Client(key).Get(s.URL(host, "/cas/p3/serviceValidate"+query)).Body), &a))
	return a
}

// learn returns the user and the attributes of a ticket that must be good.
func (s *site) learn(address, ticket string, more ...string) map[string]string {
	s.T.Helper()
	a := s.ask(s.keys[address], "login", terms(address, ticket)+strings.Join(more, ""))
	if a.Success.User == "" || a.Failure.Code != "" {
		s.T.Fatalf("got %+v", a)
	}
	learnt := map[string]string{"user": a.Success.User}
	for _, attribute := range a.Success.Attributes.All {
		learnt[attribute.XMLName.Local] = attribute.Value
	}
	return learnt
}

func (s *site) refused(a answer, code, why string) {
	s.T.Helper()
	if a.Success.User != "" || a.Failure.Code != code || !strings.Contains(a.Failure.Why, why) {
		s.T.Errorf("got %+v; want %s, because of %q", a, code, why)
	}
}

func (s *site) worthless(ticket, why string) {
	s.T.Helper()
	s.refused(s.ask(s.keys[tracker], "login", terms(tracker, ticket)), "INVALID_TICKET", why)
}

func (s *site) logOut(browser *testsite.Client) {
	s.T.Helper()
	if status := browser.Get(s.URL("gateway", "/cas/logout")).Status; status != http.StatusSeeOther {
		s.T.Fatalf("the logout gave %d", status)
	}
}
