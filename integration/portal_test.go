package integration

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"software.sslmate.com/src/go-pkcs12"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/testsite"
)

// browserOf starts a Chromium whose card is a software key: the PIN has tests of its own.
func browserOf(s *testsite.Site, name string, args ...string) chromium {
	s.T.Helper()
	card := s.Issue(testsite.Card(name), nil)
	file, err := pkcs12.Modern.Encode(card.Key, card.Certificate, nil, "")
	s.Must(err)
	s.Write(name+".p12", string(file))
	return launchChromium(s, browser.Options{PKCS12: s.Path(name + ".p12"), Origins: []string{s.URL("login", "")}}, args...)
}

// enter types over the fields with the given ids, which alternate with their texts.
func (c chromium) enter(pairs ...string) {
	c.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		field := `[id="` + pairs[i] + `"]`
		_, err := chromedp.Run(c.tab, chromedp.Evaluate[bool](`{const f = document.querySelector('`+field+`'); f.focus(); f.select(); document.execCommand("insertText", false, `+"`"+pairs[i+1]+"`)}"))
		c.site.Must(err)
	}
}

func (c chromium) proposes(query string, fields ...string) {
	c.t.Helper()
	c.open("gateway", "/propose?"+query).Answered(http.StatusOK)
	c.enter(fields...)
	c.press("#preview").Answered(http.StatusOK)
	c.press("#propose").Answered(http.StatusOK).Shows("It is proposed")
}

// answers lets the card sign if it is asked to.
func (c chromium) answers(path, choice string) testsite.Reply {
	c.t.Helper()
	c.open("gateway", path).Answered(http.StatusOK)
	reply := c.press(`button[value="` + choice + `"]`).Answered(http.StatusOK)
	asked, err := chromedp.Run(c.tab, chromedp.Evaluate[bool](`!!document.querySelector("#send")`))
	if c.site.Must(err); asked {
		reply.Shows("Your card has signed")
		return c.press("#send").Answered(http.StatusOK)
	}
	return reply
}

// One test, since starting the browsers takes longer than all that they do.
func TestChromiumAdministersACompanyWithSeveralCards(t *testing.T) {
	s := newSite(t)
	s.Handler = servePage
	s.Company("../examples")
	s.Edit("gateway.yaml", "127.0.0.1:0", freeAddress(t))
	s.Edit("policy/admin.rules", "theirs by role = Manager and unit in [Network, Crypto] and subject != proposer", "theirs by subject in [dirk, vera]")
	s.Edit("policy/admin.rules", "newcomers:", `plans: admin create-role if acts(Developer, VPN) confirm board within 1d
		chair by acts(Director, Board) experts by acts(Manager, Network) board by acts(Clerk, People);
		newcomers:`)
	g := s.Serve() // in this process, for its clock
	mara, dora, dirk, vera := browserOf(s, "mara"), browserOf(s, "dora"), browserOf(s, "dirk"), browserOf(s, "vera")
	vito := browserOf(s, "vito", "--blink-settings=preferredColorScheme=0") // dark

	t.Log("a manager proposes a programmer, and the director approves")
	paula := s.LoggedIn(s.Issue(testsite.Card("paula"), nil), "wiki")
	asProgrammer := func() testsite.Reply {
		return paula.Get(s.URL("wiki", "/network/bgp"), "Rolegate-Role: Programmer@Network")
	}
	asProgrammer().Answered(http.StatusForbidden)
	mara.open("gateway", "/organisation/units?name=Network").Shows("Paula Example")
	mara.photograph("unit")
	mara.press("#assign").Answered(http.StatusOK)
	mara.enter("0.subject", "paula", "0.position", "Programer", "why", "Paula takes over the routing daemon in January.")
	mara.press("#preview").Answered(http.StatusForbidden)
	mara.photograph("form")
	mara.enter("0.position", "Programmer")
	mara.press(`[id="0.position"]`).Answered(http.StatusOK).Shows("Dora Example", "may write wiki/network", "routing daemon")
	mara.photograph("preview")
	mara.press("#propose").Shows("Proposal 1")
	asProgrammer().Answered(http.StatusForbidden)

	dora.open("gateway", "/").Shows("Proposals 1", "Messages 1")
	dora.photograph("start")
	dora.press(`nav a[href="/proposals"]`)
	dora.photograph("inbox")
	g.Advance(6 * time.Minute)
	dora.press("a.name").Shows("Your card is asked to sign first")
	dora.enter("comment-0", "Welcome, <b>Paula</b>")
	dora.photograph("proposal")
	dora.press(`button[value="yes"]`).Shows("Your card has signed", "Welcome, <b>Paula</b>")
	dora.photograph("confirm")
	asProgrammer().Answered(http.StatusForbidden)
	dora.press("#send").Shows("Applied", "approved by dora", "Welcome, <b>Paula</b>")
	if role := asProgrammer().Forwarded().Header.Get("Rolegate-Role"); role != "Programmer@Network" {
		t.Errorf("the backend saw the position %q", role)
	}

	tess := s.Client(s.Issue(testsite.Card("tess"), nil))
	proposeRule := func() {
		dirk.proposes("op=add-rule&sphere=VPN", "0.text", "testers: allow read if role = Tester and object.unit = unit;", "why", "Testers need the set-up notes.")
	}
	t.Log("a veto")
	proposeRule()
	vera.answers("/proposals/2", "yes")
	mara.answers("/proposals/2", "veto").Shows("Rejected", "vetoed by mara")
	tess.Open("wiki", "/vpn/setup").Answered(http.StatusForbidden)

	t.Log("a counter-proposal voids the answers before it")
	mara.proposes("op=create-unit&unit=Lab&under=People")
	dirk.answers("/proposals/3", "accept")
	vera.open("gateway", "/proposals/3")
	vera.press(`button[value="counter"]`).Answered(http.StatusOK)
	vera.enter("0.under", "Board", "comment", "It serves everybody.")
	vera.photograph("counter")
	vera.press("#send").Shows("Your card has signed", "under=Board")
	vera.press("#send").Shows("version 2", "Accept void")
	mara.answers("/proposals/3", "accept").Shows("Your answer is recorded", "STILL ASKED\nDirk Example")
	mara.photograph("negotiation")
	dirk.answers("/proposals/3", "accept").Shows("Applied", "version 2 accepted")

	t.Log("a tie, and a vote that passes, at a deadline while the gateway is stopped")
	proposeRule()
	vera.answers("/proposals/4", "yes")
	vito.answers("/proposals/4", "no")
	proposeRule()
	vera.answers("/proposals/5", "yes")
	vito.open("gateway", "/proposals/5").Shows("10 hours left")
	vito.photograph("vote")
	tess.Open("wiki", "/vpn/setup").Answered(http.StatusForbidden)
	g.Stop()
	g.Advance(601 * time.Minute)
	g.Start()
	dirk.open("gateway", "/proposals/4").Shows("Rejected", "a tie: 1 yes, 1 no")
	dirk.open("gateway", "/proposals/5").Shows("Applied", "1 yes, 0 no")
	tess.Open("wiki", "/vpn/setup").Forwarded()

	t.Log("the other pages fit a desktop and a phone")
	dirk.proposes("op=create-role&role=Pilot")
	dora.open("gateway", "/proposals/6")
	dora.press(`button[value="split"]`).Answered(http.StatusOK)
	dora.photograph("split")
	refusal := s.Client(s.Issue(testsite.Card("nina"), nil)).Open("gateway", "/", "Accept: text/html").Shows("Ask to be enrolled")
	vito.open("gateway", regexp.MustCompile(`/enrol\?[^"]+`).FindString(refusal.Body)).Answered(http.StatusOK)
	vito.photograph("enrol")
	vito.press("#ask").Shows("Your request is sent")
	for name, path := range map[string]string{
		"all": "/proposals?among=all", "catalogue": "/propose", "change": "/propose?op=change-host", "messages": "/messages", "write": "/messages/new",
		"units": "/organisation/units", "roles": "/organisation/roles", "board": "/organisation/units?name=Board", "objects": "/organisation/objects",
		"people": "/people", "person": "/person?subject=paula", "rules": "/rules?sphere=VPN", "try": "/rules/try?subject=tess&action=read&object=wiki/vpn",
		"versions": "/versions", "sessions": "/sessions", "audit": "/audit?subject=mara",
	} {
		dora.open("gateway", path).Answered(http.StatusOK)
		dora.photograph(name)
	}
}
