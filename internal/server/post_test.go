package server_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/email/mailtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestConflictsAndExpiringCardsGoOutAsEMail(t *testing.T) {
	s := newSite(t)
	server := mailtest.Start(s, "starttls", "")
	mailtest.Configure(s, server.Address, "ca: root.crt")
	s.Edit("policy/org.yaml", "Example, roles: [Engineer", "Example, email: anna@example.org, roles: [Engineer")
	s.Edit("policy/org.yaml", "Example, roles: [Intern", "Example, email: ben@example.org, roles: [Intern")
	s.Rule(`admin any if acts(Buyer, Purchasing) confirm none;
		open: decide allow delete if object <= "wiki/torn";
		shut: decide deny delete if object <= "wiki/torn";`)
	expiring := func(name string) *testsite.Client {
		template := testsite.Card(name)
		template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(20*24*time.Hour)
		return s.Client(s.Issue(template, nil))
	}
	arrives := func(to, text string) {
		t.Helper()
		if got := server.Next(); got.Header.Get("Envelope-To") != to || !strings.Contains(got.Text(nil), text) {
			t.Errorf("got\n%s", got.Raw)
		}
	}
	s.Serve()
	anna := expiring("anna")
	anna.Open("wiki", "/").Forwarded()
	arrives("anna@example.org", "Your card expires in 20 days")
	expiring("ben").Open("api", "/").Forwarded() // without a session
	arrives("ben@example.org", "Your card expires in 20 days")
	anna.Send(anna.Request(http.MethodDelete, s.URL("wiki", "/torn"), "")).Answered(http.StatusForbidden)
	arrives("anna@example.org", "- open\n- shut\n")
}
