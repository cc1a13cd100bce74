package integration

import (
	"net/http"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestADeviceCertificateNamesTheClientsHostBeforeItsAddressDoes(t *testing.T) {
	s := newSite(t)
	s.Handler = echoOrStream
	s.Route("device: true")
	s.Edit("policy/org.yaml", "apps:", "hosts: {laptop: {device: upn:laptop@example.org}, lobby: {addresses: 127.0.0.0/8}}\napps:")
	s.Rule("deny any if app = Wiki and not client = laptop;")
	gateway := serve(s)
	anna, laptop := s.LoggedIn(s.Anna, "wiki"), s.Issue(testsite.Card("laptop"), nil)

	stranger := testsite.New(t, s.CA.Certificate.NotBefore.Add(time.Hour)).Issue(testsite.Card("laptop"), nil)
	for _, shown := range []*exampleca.Identity{nil, s.Anna, stranger} {
		anna.Insert(shown)
		needs(t, anna.Speaking(2).Open("wiki", "/"), "[{client ")
	}
	anna.Insert(laptop)
	anna = anna.Speaking(1)
	if subject := anna.Open("wiki", "/").Forwarded().Header.Get("Rolegate-Subject"); subject != "anna" {
		t.Errorf("the subject is %q", subject)
	}
	s.Client(laptop).Open("wiki", "/").Refused(http.StatusUnauthorized, "not-enrolled") // a machine is nobody

	assertCut := openStreams(s, anna, "wiki")
	s.Revoke(laptop)
	gateway.log.Await(t, `"msg":"reloaded","part":"trust"`)
	anna.Open("wiki", "/").Refused(http.StatusForbidden, "denied")
	assertCut()
}
