package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestPeopleAreOfferedOnlyWhatTheyMaySee(t *testing.T) {
	c := newCompany(t)
	c.person("mara").proposes(hire)
	for name, menu := range map[string]string{
		"dora":  "Start Proposals 1 Messages 1 Organisation People Rules Versions Sessions Audit",
		"milo":  "Start Proposals Messages Organisation People Rules Sessions",
		"paula": "Start Proposals Messages Sessions",
	} {
		if got := textOf(c.person(name).open("/").all("nav")[0]); got != menu {
			t.Errorf("%s has the menu %q, want %q", name, got, menu)
		}
	}
	paula, milo := c.person("paula"), c.person("milo")
	for _, path := range []string{"/organisation/units", "/people", "/rules", "/rules/try", "/versions", "/audit", "/audit?since=x"} {
		paula.open(path).reads(http.StatusForbidden)
	}
	for _, path := range []string{
		"/proposals/1", "/proposals/1/answer", "/proposals/2", "/proposals/x", "/person?subject=paula", "/person?subject=nobody", "/person",
		"/organisation/units?name=Network", "/organisation/objects?name=wiki/network", "/organisation/subjects", "/rules?sphere=Network",
	} {
		milo.open(path).reads(http.StatusNotFound)
	}
	milo.open("/people?position=Staff@Network").reads(http.StatusForbidden)
	milo.open("/rules/try?action=read&object=wiki/network").reads(http.StatusForbidden)
	for _, path := range []string{"/organisation/units", "/organisation/units?name=VPN", "/people", "/propose?op=assign", "/proposals?among=all", "/sessions"} {
		if body := milo.open(path).ok().Body; strings.Contains(body, "paula") || strings.Contains(body, "Routing") || strings.Contains(body, "Mara") {
			t.Errorf("%s shows another sphere: %s", path, body)
		}
	}
	c.person("mara").open("/person?subject=paula").ok("upn:paula@example.org", "Staff@Network", "!48000")
	c.person("cleo").open("/person?subject=paula").ok("salary: 48000")
	c.Client(nil).Get(c.URL("gateway", "/people")).Redirected(c.URL("login", "/"))
	c.Client(nil).Post("gateway", "/propose", "").Refused(http.StatusUnauthorized, "no-session")
}

func TestEveryLinkLeadsToAPage(t *testing.T) {
	c := newCompany(t)
	c.person("mara").proposes(hire)
	mara := c.person("mara")
	seen := map[string]bool{"/": true}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		for _, a := range mara.open(queue[0]).ok().all("a") {
			if path, _, _ := strings.Cut(attr(a, "href"), "#"); strings.HasPrefix(path, "/") && !seen[path] {
				seen[path], queue = true, append(queue, path)
			}
		}
	}
	for _, path := range []string{"/organisation/spheres?name=VPN", "/people?position=Developer%40VPN", "/person?subject=vera", "/rules?sphere=VPN"} {
		if !seen[path] {
			t.Errorf("no link leads to %s", path)
		}
	}
}

func TestARequestCanBeTried(t *testing.T) {
	c := newCompany(t, "policy/access.rules", "sphere VPN;", "sphere VPN;\nsmall: allow delete if request.size <= 10 and card.age < 5m and now.weekday = Mon;")
	dirk := c.person("dirk").open("/rules").ok("Rules of VPN", "vpn-code: allow", "!network-code")
	dirk.press("Explain", "subject", "vera", "object", "wiki/vpn/a").ok("Allowed as Developer in VPN", "vpn-code")
	dirk.press("Explain", "subject", "tess").ok("Denied as Tester in VPN")
	dirk.press("Explain", "action", "delete", "fields", "\r\nsize = 9.5\r\n", "time", "2030-01-07T09:00").ok("Allowed", "small")
	dirk.press("Explain", "age", "6m").ok("Denied")
	dirk.press("Explain", "age", "", "fields", `size = "9"`).ok("Denied")
	for field, bad := range map[string]string{"age": "soon", "time": "7.1.2030", "fields": "size", "position": "Tester"} {
		dirk.open("/rules/try?subject=tess").press("Explain", "object", "wiki/vpn", field, bad).reads(http.StatusBadRequest).holds("Explain", field, bad)
	}
}

func TestSessionsAreEndedAndTheAuditLogFindsIt(t *testing.T) {
	c := newCompany(t)
	paula, tess := c.person("paula").open("/sessions").ok("Your sessions", "This one"), c.person("tess").open("/sessions").ok("!Paula")
	_, sent := paula.form("End")
	tess.post("/sessions/end", sent.Encode()).reads(http.StatusNotFound)
	paula.Insert(nil)
	paula.open("/").ok()
	dora := c.person("dora").open("/sessions").ok("Paula", "Tess").press("Search", "subject", "paula").ok("!Tess").press("End").ok("has ended", "None was found")
	paula.open("/").reads(http.StatusUnauthorized)
	tess.open("/sessions").press("End").ok("You are logged out")

	today := c.Now().UTC().Format("2006-01-02")
	dora.open("/audit").press("Search", "subject", "dora", "kind", "change", "until", today).ok("Session end", `"subject": "paula"`, `!"kind": "login"`)
	dora.press("Search", "until", "2001-01-01").ok("No record was found")
	dora.press("Search", "until", "soon").reads(http.StatusBadRequest, "Give a time as")
}

func TestMessagesAreWrittenReadAndAnswered(t *testing.T) {
	c := newCompany(t)
	paula := c.person("paula").open("/messages").ok("no messages").follow("Write")
	paula.press("Send", "to", "nobody", "title", "Lunch", "body", "At noon?").reads(http.StatusBadRequest, "no active subject").holds("Send", "body", "At noon?")
	paula.press("Send", "to", "Developer@VPN", "mailbox", "on").ok("is sent").follow("Write").press("Send", "to", "vera", "title", "Tea").ok("is sent")
	vera := c.person("vera").open("/messages").ok("Messages 2", "From Paula Example", "the mailbox of Developer in VPN", "At noon?")
	vera.press("Mark read").ok("Messages 1").press("Mark these read").ok("!New", "!Messages 1")
	vera.follow("Reply").holds("Send", "to", "paula", "title", "Re: Tea").post("/messages/read", "id=x").reads(http.StatusBadRequest)
	c.person("vito").open("/messages").ok("Messages 1", "Lunch", "!Tea")
}

func TestARequestThatAnotherSiteForgesChangesNothing(t *testing.T) {
	c := newCompany(t)
	mara, dora := c.person("mara").proposes(hire), c.person("dora")
	stranger := c.person("nina").open("/").follow("Ask to be enrolled")
	forge := func(p *person, button string, typed ...string) {
		form, sent := p.form(button, typed...)
		for _, headers := range [][]string{
			{"Sec-Fetch-Site: cross-site", "Origin: https://other.example"},
			{"Sec-Fetch-Site: same-site", "Origin: " + c.URL("wiki", "")},
			{"Origin: " + c.URL("wiki", "")},
		} {
			p.Post("gateway", attr(form, "action"), sent.Encode(), headers...).Refused(http.StatusForbidden, "cross-site")
		}
	}
	forge(mara, "Withdraw it")
	forge(mara.open("/propose?"+hire).press("Preview"), "Propose")
	forge(mara.open("/messages/new"), "Send", "to", "dora", "title", "forged")
	forge(dora.open("/proposals/1"), "Yes")
	forge(dora.open("/messages"), "Mark read")
	forge(dora.open("/sessions?subject=mara"), "End")
	forge(stranger, "Send the request")
	dora.open("/sessions").ok("Mara", "Proposals 1 Messages 1 ").open("/proposals?among=all").ok("No. 1", "!No. 2")
}

func TestMarkupStaysText(t *testing.T) {
	const markup = `"'></textarea></title><img src=x onerror=alert(1)>`
	c := newCompany(t, "policy/org.yaml", "Cleo Example", `'`+strings.ReplaceAll(markup, "'", "''")+`'`)
	const unit = "<img src=x>"
	cleo := c.person("cleo").open("/propose?op=create-unit&under=Board").press("Preview", "0.unit", unit, "why", markup).ok(unit, markup)
	cleo.press("Change it").holds("Preview", "why", markup).press("Preview").press("Propose").ok(markup)
	cleo.open("/messages/new").press("Send", "to", "dora", "title", markup, "body", markup)
	dora := c.person("dora").answers("/proposals/1", "Yes", "comment", markup).ok("Applied", markup)
	for _, path := range []string{"/proposals?among=all", "/messages", "/people", "/person?subject=cleo", "/versions", "/sessions", "/audit", "/organisation/units", "/organisation/units?name=" + url.QueryEscape(unit)} {
		dora.open(path).ok("<img src=x")
	}
	dora.open("/rules/try?action=read&object=wiki/" + url.QueryEscape(markup)).open("/people?position=" + url.QueryEscape(markup))
}

func TestAStrangerAsksToBeEnrolled(t *testing.T) {
	c := newCompany(t)
	nina := c.person("nina").open("/").reads(http.StatusUnauthorized).follow("Ask to be enrolled").ok("upn:nina@example.org")
	nina.press("Send the request", "name", " ", "note", "I am new").reads(http.StatusBadRequest).holds("Send the request", "note", "I am new")
	_, sent := nina.form("Send the request", "name", "Nina New")
	nina.post("/enrol", sent.Encode()).ok("It is proposal 1").post("/enrol", sent.Encode()).reads(http.StatusTooManyRequests, "already asked")
	nina.open("/enrol?invitation=x").reads(http.StatusForbidden, "log in with your card again").open("/").reads(http.StatusUnauthorized)
	c.person("cleo").open("/proposals/1").ok("Card says", "I am new").press("Yes").ok("Applied")
	nina.open("/").ok("Nina New")
}

func TestEnrolmentIsOfferedAfterWebEIDAndOnlyWhereARuleTakesIt(t *testing.T) {
	c := newCompany(t, "gateway.yaml", "managed:", "login: {browsers: [web-eid]}\nmanaged:")
	p := c.person("nina")
	p.take(p.WebEID(c.Issue(testsite.Card("nina"), nil), asBrowser)).reads(http.StatusUnauthorized).follow("Ask to be enrolled").ok("upn:nina@example.org")

	s := write(t, "policy/admin.rules", "newcomers:", "# newcomers:")
	company{s, s.Serve()}.person("nina").open("/").reads(http.StatusUnauthorized, "not enrolled", "!Ask to be enrolled")
}
