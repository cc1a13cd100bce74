package saml_test

import (
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestTheEndOfALoginStopsAssertionsAndIsToldUntilItIsHeard(t *testing.T) {
	for name, end := range map[string]func(*site, *testsite.Client){
		"logout":     func(_ *site, c *testsite.Client) { c.Post("gateway", "/logout", "").Answered(http.StatusSeeOther) },
		"revocation": func(s *site, _ *testsite.Client) { s.Revoke(s.Anna); s.Settle() },
		"withdrawal": func(s *site, _ *testsite.Client) { s.Edit("policy/org.yaml", "Engineer@Research, ", ""); s.Settle() },
	} {
		t.Run(name, func(t *testing.T) {
			told := make(chan *saml.LogoutRequest, 8)
			var service atomic.Pointer[saml.ServiceProvider]
			listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				request, err := service.Load().ValidateSOAPLogoutRequest(r)
				if err != nil {
					t.Errorf("%+v", err)
					return
				}
				answer := saml.LogoutResponse{InResponseTo: request.ID}
				answer.Status.StatusCode = []saml.StatusCode{
					{Value: saml.StatusResponder}, {Value: saml.StatusSuccess}, {Value: saml.StatusRequester, StatusCode: &saml.StatusCode{Value: saml.StatusUnknownPrincipal}},
				}[len(told)]
				told <- request
				_, _ = io.WriteString(w, `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>`+text(answer.Element())+`</Body></Envelope>`)
			}))
			t.Cleanup(listener.Close)
			s := newSite(t, func(s *site) {
				address, err := s.chat.SloURL.Parse(listener.URL)
				s.Must(err)
				s.chat.SloURL = *address
				s.register("chat", s.chat)
				s.Edit("chat.xml", saml.HTTPRedirectBinding, saml.SOAPBinding)
			})
			service.Store(s.chat)
			anna := s.LoggedIn(s.Anna)
			s.logIn(anna, s.chat)
			s.logIn(anna, s.chat)
			a := s.logIn(anna, s.chat)
			end(s, anna)
			if page := s.visit(anna, s.link(s.chat)); page.Status < http.StatusBadRequest || strings.Contains(page.Body, "SAMLResponse") {
				t.Errorf("afterwards: %d %s", page.Status, page.Body)
			}
			if s.Log.Await(t, "service told of a logout"); len(told) != 3 {
				t.Fatalf("it took %d requests", len(told))
			}
			if got := <-told; *got.NameID != *a.Subject.NameID || got.SessionIndex.Value != a.AuthnStatements[0].SessionIndex {
				t.Errorf("told of %+v, want %+v", got.NameID, a.Subject.NameID)
			}
		})
	}
}

// A person can fetch an assertion under another name first, and never deliver it.
func TestANameThatFailsKeepsNoOtherFromBeingTold(t *testing.T) {
	var heard testsite.Log
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(&heard, r.Body)
		w.WriteHeader(http.StatusInternalServerError)
	}))
	t.Cleanup(listener.Close)
	s := newSite(t, func(s *site) {
		s.Edit("chat.xml", saml.HTTPRedirectBinding, saml.SOAPBinding)
		s.Edit("chat.xml", "https://chat.example/slo", listener.URL)
	})
	anna := s.LoggedIn(s.Anna)
	s.logIn(anna, s.chat, format(saml.TransientNameIDFormat))
	kept := s.logIn(anna, s.chat, format(saml.PersistentNameIDFormat)).Subject.NameID.Value
	anna.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	if s.Log.Await(t, "could not be told"); !strings.Contains(heard.String(), kept) {
		t.Errorf("the service did not hear of %s", kept)
	}
}

func TestASignOnIsReplacedBeforeItForgetsASession(t *testing.T) {
	s := newSite(t, func(s *site) {
		s.Edit("shop.xml", saml.HTTPRedirectBinding, saml.SOAPBinding)
		listener := httptest.NewServer(http.NotFoundHandler())
		t.Cleanup(listener.Close)
		s.Edit("shop.xml", "https://shop.example/slo", listener.URL)
	})
	anna, assertions := s.LoggedIn(s.Anna), map[string]int{}
	var index string
	for range 33 {
		index = s.logIn(anna, s.shop).AuthnStatements[0].SessionIndex
		assertions[index]++
	}
	if len(assertions) != 2 || assertions[index] != 1 {
		t.Errorf("got %v", assertions)
	}
	s.Log.Await(t, "answered 404, without a LogoutResponse")
}

func (s *site) logoutLink(sp *saml.ServiceProvider, name, index string) string {
	request, err := sp.MakeLogoutRequest(sp.GetSLOBindingLocation(saml.HTTPRedirectBinding), name)
	s.Must(err)
	if request.ID, request.Signature = requestID, nil; index != "" {
		request.SessionIndex = &saml.SessionIndex{Value: index}
	}
	address, err := sp.RedirectLogoutRequestURL(request, relayState)
	s.Must(err)
	return address.String()
}

func TestAServiceEndsOnlyTheLoginThatItKnows(t *testing.T) {
	s := newSite(t, func(s *site) {
		s.chat.SignatureMethod, s.chat.LogoutBindings = dsig.RSASHA256SignatureMethod, []string{saml.HTTPPostBinding}
		s.register("chat", s.chat)
	})
	anna, ben, session := s.LoggedIn(s.Anna), s.LoggedIn(s.Ben), s.URL("gateway", "/session")
	index := func() string { return s.logIn(anna, s.mail).AuthnStatements[0].SessionIndex }
	first, unsigned := index(), *s.mail
	unsigned.SignatureMethod = ""
	anna.Get(s.logoutLink(&unsigned, "anna", first)).Refused(http.StatusBadRequest, "bad-request")
	anna.Get(s.logoutLink(s.mail, "ben", first)).Redirected("https://mail.example/slo?")
	anna.Get(s.logoutLink(s.mail, "anna", "")).Redirected("https://mail.example/slo?")
	answer := s.posted(anna.Get(s.logoutLink(s.chat, "anna", first)), s.chat.SloURL)
	posted := anna.Request(http.MethodPost, s.chat.SloURL.String(), url.Values{"SAMLResponse": {base64.StdEncoding.EncodeToString(answer)}}.Encode(),
		"Content-Type: application/x-www-form-urlencoded")
	_, err := s.chat.ParseLogoutResponse(posted, []string{requestID})
	s.Must(err)
	if index() != first {
		t.Fatal("the sign-on has ended")
	}

	ben.Get(s.logoutLink(s.mail, "anna", first)).Redirected("https://mail.example/slo?")
	ben.Get(session).Answered(http.StatusOK)
	second := index()
	if second == first {
		t.Fatal("the sign-on has not ended")
	}

	cookie := anna.Cookie("gateway")
	back := anna.Get(s.logoutLink(s.mail, "anna", second)).Redirected("https://mail.example/slo?")
	_, err = s.mail.ParseLogoutResponse(anna.Request(http.MethodGet, back, ""), []string{requestID})
	s.Must(err)
	anna.SetCookie("gateway", cookie)
	anna.Get(session).Answered(http.StatusUnauthorized)
}
