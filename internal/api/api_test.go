package api_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestEveryRouteNeedsALoginAndNoneServesAnotherSite(t *testing.T) {
	c := newCompany(t)
	stranger, mara := person{c.Client(nil), c}, c.as("mara")
	mara.propose(hire)
	for route := range api.Routes() {
		line := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(route, "1")
		if route != "GET /openapi.json" {
			stranger.do(line, "", "Accept: text/html").Refused(http.StatusUnauthorized, "no-session")
		}
		if !strings.HasPrefix(route, "GET") {
			for _, from := range []string{"Sec-Fetch-Site: same-site", "Origin: " + c.URL("wiki", "")} {
				mara.do(line, `{"operations": ["`+hire+`"]}`, from).Refused(http.StatusForbidden, "cross-site")
			}
		}
	}
	if list := decode[api.Page[admin.Summary]](t, mara.get("/proposals")).Items; len(list) != 1 || list[0].State != admin.Pending {
		t.Errorf("%+v", list)
	}
}

func TestPeopleSeeOnlyWhatThePolicyLetsThem(t *testing.T) {
	c := newCompany(t)
	mara, paula := c.as("mara"), c.as("paula")
	mara.propose(hire)
	for _, path := range []string{"/people", "/versions", "/audit"} {
		paula.do("GET "+path, "").Refused(http.StatusForbidden, "denied")
	}
	for _, path := range []string{"/proposals/1", "/proposals/1/picture", "/people/mara", "/people/mara/history", "/rules/Network", "/organisation/units/Network", "/organisation/subjects"} {
		paula.do("GET "+path, "").Refused(http.StatusNotFound, "not-found")
	}
	for _, path := range []string{"/proposals", "/rules", "/organisation/units", "/exclusions", "/sessions?subject=mara", "/messages"} {
		paula.get(path).Shows(`{"items":[]}`)
	}
	paula.do("GET /audit", "", "Rolegate-Role: Director@Board").Refused(http.StatusForbidden, "denied")
	paula.do("GET /me", "", "Rolegate-Role: Director").Refused(http.StatusBadRequest, "bad-position")
	if shown := mara.get("/people/paula").Body; strings.Contains(shown, "48000") {
		t.Error(shown)
	}
}

func TestAnswersNeedTheCurrentVersionAndAFreshCard(t *testing.T) {
	c := newCompany(t)
	mara, dora := c.as("mara"), c.as("dora")
	one, two := mara.propose(hire), mara.propose("assign subject=dirk position=Tester@Network")
	mara.answer(one, yes).Refused(http.StatusForbidden, "own-proposal")
	dora.answer(admin.Proposal{Summary: one.Summary, Versions: two.Versions}, yes).Refused(http.StatusConflict, "stale-version")
	dora.answer(one, yes).Answered(http.StatusOK)
	dora.answer(one, yes).Refused(http.StatusConflict, "closed")
	if needs := dora.answer(two, yes).Refused(http.StatusForbidden, "fresh-card").Problem.Needs; len(needs) != 1 || needs[0].Need != "fresh-card" {
		t.Errorf("it needs %v", needs)
	}
	dora.do("POST /proposals/2/withdrawal", "").Refused(http.StatusForbidden, "denied")
	c.as("dora").answer(two, `"choice": "no"`).Answered(http.StatusOK).Shows(`"state":"rejected"`)
}

func TestBadInputIsNamed(t *testing.T) {
	c := newCompany(t)
	dora := c.as("dora")
	const try = `{"action": "read", "object": "wiki", `
	for _, bad := range [][3]string{
		{"POST /proposals", `{"operation": []}`, `unknown field \"operation\"`},
		{"POST /proposals", `{"operations": "x"}`, `Expected an array in \"operations\"`},
		{"POST /proposals", `{"operations": ["assixn"]}`, "did you mean assign?"},
		{"POST /proposals", `{}`, "from 1 to"},
		{"POST /proposals", `null`, "must be a JSON object"},
		{"POST /proposals", `{} {}`, "Something follows"},
		{"POST /proposals", `{"why": `, "cannot be read"},
		{"POST /proposals", "{\"why\": \"gr\xfcn\"}", "UTF-8"},
		{"POST /proposals/1/answers", `{"choice": "yes"}`, "hash of the version"},
		{"POST /try", try + `"subject": "paula"}`, "both a subject and a position"},
		{"POST /try", try + `"front": {"encryption": "Good"}}`, "Good"},
		{"POST /try", try + `"card": {"age": "old"}}`, "90s"},
		{"POST /try", try + `"fields": {"a": [1]}}`, "A field is"},
		{"POST /messages", `{"to": "nobody", "title": "t"}`, "no active subject"},
		{"POST /messages", `{"position": "Clerk", "title": "t"}`, "Role@Unit"},
		{"POST /messages", `{"to": "mara", "title": "t", "from": "cleo"}`, "unknown field"},
		{"POST /messages/read", `{"ids": [` + strings.Repeat("1,", post.MaxPage) + `1]}`, "at most 200"},
		{"GET /proposals/x", "", "whole number"},
		{"GET /proposals?among=some", "", "waiting, mine and all"},
		{"GET /proposals?after=LTE", "", "earlier page"},
		{"GET /people?after=!", "", "earlier page"},
		{"GET /people?position=Clerk", "", "Role@Unit"},
		{"GET /me?x=1", "", "no query"},
		{"GET /audit?subjct=mara", "", "did you mean subject?"},
		{"GET /audit?subject=", "", "leave it out"},
		{"GET /audit?subject=a&subject=b", "", "twice"},
		{"GET /audit?since=yesterday", "", "with its zone"},
		{"GET /audit?kind=logon", "", "session-end"},
		{"GET /audit?sha256=12", "", "64 hex"},
	} {
		dora.do(bad[0], bad[1]).Refused(http.StatusBadRequest, "bad-input").Shows(bad[2])
	}
	dora.do("POST /messages", `{"to": "mara", "title": "t"}`, "Content-Type: text/plain").Refused(http.StatusUnsupportedMediaType, "bad-type")
	dora.do("POST /proposals", strings.Repeat(" ", api.MaxBody)+"{}").Refused(http.StatusRequestEntityTooLarge, "too-large")
	dora.do("GET /nothing", "").Refused(http.StatusNotFound, "no-route")
	if allow := dora.do("DELETE /proposals", "").Refused(http.StatusMethodNotAllowed, "bad-method").Header.Get("Allow"); allow != "GET, POST" {
		t.Errorf("it allows %q", allow)
	}
	dora.get("/proposals").Shows(`{"items":[]}`)
	c.as("mara").get("/messages").Shows(`{"items":[]}`)

	// Larger than any form, and as Windows saves it.
	saved := "\ufeff{\r\n" + strings.Repeat(" ", 100<<10) + `"to": "mara", "title": "t"}` + "\r\n"
	dora.Send(dora.Request(http.MethodPost, c.URL("gateway", "/api/v1/messages"), saved, "Content-Type: Application/JSON; charset=utf-8")).Answered(http.StatusCreated)
}

// all follows a list to its end, and fails if anything comes twice.
func all[Item any](p person, path string) (items []Item) {
	t, seen := p.company.T, map[string]bool{}
	t.Helper()
	for after := ""; ; {
		page := decode[api.Page[Item]](t, p.get(path+"after="+after))
		for _, item := range page.Items {
			text := fmt.Sprint(item)
			if seen[text] || len(page.Items) > admin.PageSize {
				t.Fatalf("%s has %s twice, or too long a page", path, text)
			}
			seen[text] = true
		}
		if items, after = append(items, page.Items...), page.Next; after == "" {
			return items
		}
	}
}

func TestListsComeInPagesAndMessagesAreLimited(t *testing.T) {
	const many = 2*admin.PageSize + 3
	c := newCompany(t, func(s *testsite.Site) {
		var people, roles, rules string
		for i := range many {
			people += fmt.Sprintf("  p%d: {name: \"Ö & %d\", roles: Staff@People}\n", i, i)
			roles += fmt.Sprintf("  R%d: {}\n", i)
			rules += fmt.Sprintf("allow read if role = R%d;\n", i)
		}
		s.Edit("policy/org.yaml", "\nsubjects:\n", "\nsubjects:\n"+people)
		s.Edit("policy/org.yaml", "\nroles:\n", "\nroles:\n"+roles)
		s.Edit("policy/org.yaml", "\nspheres:\n  Board: {}\n", "\nspheres:\n  Board: {}\n  Many: {under: Board}\n")
		s.Write("policy/many.rules", "sphere Many;\n"+rules)
	})
	dora := c.as("dora")
	for _, name := range []string{"mara", "milo"} {
		writer := c.as(name)
		for range post.PerHour {
			writer.do("POST /messages", `{"to": "dora", "title": "t"}`).Answered(http.StatusCreated)
		}
		writer.do("POST /messages", `{"to": "dora", "title": "t"}`).Refused(http.StatusTooManyRequests, "too-many")
	}
	got := fmt.Sprint(len(all[charter.Person](dora, "/people?prefix=%C3%B6&")), len(all[charter.Person](dora, "/people?position=Staff@People&")),
		len(all[charter.Element](dora, "/organisation/roles?")), len(all[charter.Statement](dora, "/rules/Many?")), len(all[api.Message](dora, "/messages?")),
		len(all[audit.Record](dora, "/audit?kind=login&")))
	const otherRoles = 8 // the example's, and Creator
	if want := fmt.Sprint(many, many, many+otherRoles, many, 2*post.PerHour, 3); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
