package saml_test

import (
	"errors"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

func attributes(a *saml.Assertion) map[string]string {
	all := map[string]string{}
	for _, attribute := range a.AttributeStatements[0].Attributes {
		all[attribute.Name] = attribute.Values[0].Value
	}
	return all
}

func TestAServiceLearnsWhatItsIdentitySays(t *testing.T) {
	s := newSite(t)
	home, away := s.Client(s.Anna), s.Client(s.Anna)
	away.MoveTo("127.0.0.2")
	for _, sp := range []*saml.ServiceProvider{s.mail, s.chat, s.shop} {
		first, second := s.logIn(home, sp), s.logIn(away, sp)
		name := first.Subject.NameID.Value
		want := map[string]string{"user": name, "position": "Engineer@Research", "role": "Engineer", "unit": "Research", "hardware": "true"}
		if sp == s.mail {
			maps.Copy(want, map[string]string{
				"user": "anna", "name": "Anna <b> & Example", "email": "anna@example.org", "urn:oid:0.9.2342.19200300.100.1.1": "anna",
				"urn:oid:2.16.840.1.113730.3.1.241": "Anna <b> & Example", "urn:oid:0.9.2342.19200300.100.1.3": "anna@example.org",
			})
		}
		if got := attributes(first); !maps.Equal(got, want) || (name == "anna") != (sp == s.mail) {
			t.Errorf("%s learnt %s and %v, want %v", sp.AcsURL.Host, name, got, want)
		}
		if stable := name == second.Subject.NameID.Value; stable == (sp == s.shop) || first.AuthnStatements[0].SessionIndex == second.AuthnStatements[0].SessionIndex {
			t.Errorf("%s knew her as %s, then as %s, or the two logins have one index", sp.AcsURL.Host, name, second.Subject.NameID.Value)
		}
		if session := first.AuthnStatements[0].SessionNotOnOrAfter.Sub(first.IssueInstant); (session == 15*time.Minute) != (sp == s.chat) || session > 8*time.Hour {
			t.Errorf("the session at %s lasts %s", sp.AcsURL.Host, session)
		}
	}
	for sp, secrets := range map[*saml.ServiceProvider][]string{s.shop: {"anna@", ">anna", "Anna ", "127.0.0."}, s.mail: {"Engineer@"}} {
		response := string(s.posted(s.visit(home, s.link(sp)), sp.AcsURL))
		for _, secret := range secrets {
			if strings.Contains(response, secret) {
				t.Errorf("%q can be read in %s", secret, response)
			}
		}
	}
}

func TestNoRequestGetsMoreOfANameThanTheIdentityAllows(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	if got := s.logIn(anna, s.mail, format(saml.EmailAddressNameIDFormat)).Subject.NameID.Value; got != "anna@example.org" {
		t.Errorf("got %s", got)
	}
	pseudonym := s.logIn(anna, s.chat, format(saml.PersistentNameIDFormat)).Subject.NameID
	if got := s.logIn(anna, s.chat, format(saml.TransientNameIDFormat)).Subject.NameID; got.Value == pseudonym.Value || got.Format != string(saml.TransientNameIDFormat) {
		t.Errorf("got %+v", got)
	}
	s.unmet(anna, s.chat, saml.StatusInvalidNameIDPolicy, format(saml.EmailAddressNameIDFormat))
	s.unmet(anna, s.shop, saml.StatusInvalidNameIDPolicy, format(saml.EmailAddressNameIDFormat))
	s.unmet(anna, s.shop, saml.StatusInvalidNameIDPolicy, format(saml.PersistentNameIDFormat))
	s.unmet(anna, s.shop, saml.StatusInvalidNameIDPolicy, func(r *saml.AuthnRequest) { r.NameIDPolicy.SPNameQualifier = new("https://chat.example/") })
	about := func(name string) change {
		return func(r *saml.AuthnRequest) { r.Subject = &saml.Subject{NameID: &saml.NameID{Value: name}} }
	}
	s.logIn(anna, s.chat, about(pseudonym.Value))
	s.unmet(anna, s.chat, saml.StatusUnknownPrincipal, about("anna"))
	s.unmet(anna, s.mail, saml.StatusUnknownPrincipal, about("ben"))
}

func TestAnAssertionIsForOneAudienceAndOneMinute(t *testing.T) {
	s := newSite(t)
	response := s.posted(s.visit(s.Client(s.Anna), s.link(s.chat)), s.chat.AcsURL)
	a, err := consume(s.chat, response)
	s.Must(err)
	if end := a.IssueInstant.Add(time.Minute); !a.Conditions.NotOnOrAfter.Equal(end) || !a.Subject.SubjectConfirmations[0].SubjectConfirmationData.NotOnOrAfter.Equal(end) {
		t.Errorf("issued at %s, it lasts until %s", a.IssueInstant, a.Conditions.NotOnOrAfter)
	}
	// Finer times would be a name for the session, and the same at every service.
	if at := s.logIn(s.Client(s.Anna), s.shop).AuthnStatements[0]; at.AuthnInstant.Nanosecond()+at.SessionNotOnOrAfter.Nanosecond() != 0 {
		t.Errorf("the login was at %s, and ends at %s", at.AuthnInstant, at.SessionNotOnOrAfter)
	}
	other, late := *s.chat, *s.chat
	other.EntityID, late.Clock = "https://shop.example/", dsig.NewFakeClockAt(time.Now().Add(5*time.Minute))
	if _, err := consume(&other, response); err == nil || !strings.Contains(err.Error(), "Audience") {
		t.Errorf("another audience: %v", err)
	}
	if _, err := consume(&late, response); !errors.Is(err, saml.ErrExpired) {
		t.Errorf("later: %v", err)
	}
}

func TestThePolicyIsAskedFirstAndAPassiveRequestShowsNoPage(t *testing.T) {
	s := newSite(t)
	passive := func(r *saml.AuthnRequest) { r.IsPassive = new(true) }
	s.visit(s.Client(s.Ben), s.link(s.mail)).Refused(http.StatusForbidden, "denied")
	s.unmet(s.LoggedIn(s.Ben), s.mail, saml.StatusNoPassive, passive)
	s.unmet(s.Client(s.Anna), s.mail, saml.StatusNoPassive, passive)
	s.logIn(s.LoggedIn(s.Anna), s.mail, passive)
}

func TestForceAuthnNeedsTheCard(t *testing.T) {
	s := newSite(t)
	anna, force := s.LoggedIn(s.Anna), func(r *saml.AuthnRequest) { r.ForceAuthn = new(true) }
	s.Advance(10 * time.Second)
	s.visit(anna, s.link(s.mail, force)).Refused(http.StatusUnauthorized, "card-not-used")
	s.unmet(anna, s.mail, saml.StatusNoPassive, force, func(r *saml.AuthnRequest) { r.IsPassive = new(true) })
	before := s.logIn(anna, s.mail).AuthnStatements[0].AuthnInstant
	anna.Insert(s.Anna)
	if after := s.logIn(anna, s.mail, force).AuthnStatements[0].AuthnInstant; after.Sub(before) < 9*time.Second {
		t.Errorf("the card signed at %s, and then at %s", before, after)
	}
}

func TestTheContextTellsHardwareFromSoftware(t *testing.T) {
	const prefix = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
	for column, hardware := range []string{"true", "false"} {
		t.Run(hardware, func(t *testing.T) {
			s := newSite(t, func(s *site) { s.Edit("gateway.yaml", "hardware: true", "hardware: "+hardware) })
			anna := s.LoggedIn(s.Anna)
			for asked, want := range map[[2]string][2]string{
				{}:                        {"SmartcardPKI", "SoftwarePKI"},
				{"exact", "SmartcardPKI"}: {"SmartcardPKI", ""},
				{"minimum", "Smartcard"}:  {"SmartcardPKI", ""},
				{"", "X509"}:              {"X509", "X509"},
				{"minimum", "PasswordProtectedTransport"}: {"SmartcardPKI", "SoftwarePKI"},
				{"exact", "PasswordProtectedTransport"}:   {},
			} {
				ask := func(r *saml.AuthnRequest) {
					if asked[1] != "" {
						r.RequestedAuthnContext = &saml.RequestedAuthnContext{Comparison: asked[0], AuthnContextClassRefs: []string{prefix + asked[1]}}
					}
				}
				if want[column] == "" {
					s.unmet(anna, s.shop, saml.StatusNoAuthnContext, ask)
				} else if got := s.logIn(anna, s.shop, ask).AuthnStatements[0].AuthnContext.AuthnContextClassRef.Value; got != prefix+want[column] {
					t.Errorf("%v gave %s", asked, got)
				}
			}
		})
	}
}
