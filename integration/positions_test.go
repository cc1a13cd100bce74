package integration

import (
	"net/http"
	"slices"
	"testing"
)

func TestOnePositionIsActiveAndADenialNamesTheOthers(t *testing.T) {
	s := newSite(t)
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki", "orders")

	denial := anna.Open("orders", "/").Refused(http.StatusForbidden, "denied")
	if !slices.Equal(denial.Problem.AllowedAs, []string{"Buyer@Purchasing"}) {
		t.Errorf("the denial offers %q", denial.Problem.AllowedAs)
	}
	anna.Open("orders", "/", "Accept: text/html").Answered(http.StatusForbidden).Shows("It would be allowed as", "position=Buyer%40Purchasing")

	// The header holds for one request.
	if role := anna.Open("orders", "/", "Rolegate-Role: Buyer@Purchasing").Forwarded().Header["Rolegate-Role"]; !slices.Equal(role, []string{"Buyer@Purchasing"}) {
		t.Errorf("the backend got the role %q", role)
	}
	anna.Open("orders", "/").Refused(http.StatusForbidden, "denied")

	anna.Post("gateway", "/position", "position=Buyer@Purchasing").Answered(http.StatusSeeOther)
	anna.Open("orders", "/").Forwarded()
	anna.Open("wiki", "/").Refused(http.StatusForbidden, "denied")
}

func TestAPositionThatIsNotHeldOpensNothing(t *testing.T) {
	s := newSite(t)
	s.Edit("policy/org.yaml", "[Intern@Research]", "[Intern@Research, {role: Director@Research, until: 2020-01-31}]")
	serve(s)
	ben := s.LoggedIn(s.Ben, "orders")
	byCard := s.Client(s.Ben)
	for _, position := range []string{"Buyer@Purchasing", "Director@Research", "Intern@Purchasing", "All@Research", "Nobody@Nowhere"} {
		if offered := ben.Open("orders", "/", "Rolegate-Role: "+position).Refused(http.StatusForbidden, "denied").Problem.AllowedAs; offered != nil {
			t.Errorf("the denial offers %q", offered)
		}
		byCard.Open("api", "/orders", "Rolegate-Role: "+position).Refused(http.StatusForbidden, "denied")
		ben.Post("gateway", "/position", "position="+position).Refused(http.StatusForbidden, "denied")
		ben.Open("orders", "/").Refused(http.StatusForbidden, "denied")
	}
	ben.Open("orders", "/", "Rolegate-Role: Buyer").Refused(http.StatusBadRequest, "bad-position")
	ben.Open("orders", "/", "Rolegate-Role: Intern@Research", "Rolegate-Role: Buyer@Purchasing").Refused(http.StatusBadRequest, "bad-position")
}

func TestAnotherSiteCannotSwitchLogOutOrWriteWithTheCard(t *testing.T) {
	s := newSite(t)
	serve(s)
	anna := s.LoggedIn(s.Anna, "wiki")
	for _, from := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: " + s.URL("wiki", "")} {
		anna.Post("gateway", "/position", "position=Buyer@Purchasing", from).Refused(http.StatusForbidden, "cross-site")
		anna.Post("gateway", "/logout", "", from).Refused(http.StatusForbidden, "cross-site")
		s.Client(s.Anna).Post("api", "/", "a=b", from).Refused(http.StatusForbidden, "cross-site")
	}
	anna.Open("gateway", "/position?position=Buyer@Purchasing").Answered(http.StatusOK).Shows(`method="post"`)
	anna.Open("gateway", "/logout").Answered(http.StatusNotFound)
	if role := anna.Open("wiki", "/").Forwarded().Header.Get("Rolegate-Role"); role != "Engineer@Research" {
		t.Errorf("the position became %s", role)
	}
}
