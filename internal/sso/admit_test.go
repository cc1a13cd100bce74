package sso_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/testsite"
)

// turnedAway returns the answer to a request that must not be admitted to Mail.
func (s *site) turnedAway(b browser, address string, d sso.Demand, status int, shows string) *httptest.ResponseRecorder {
	s.T.Helper()
	w, before := httptest.NewRecorder(), s.stored()
	g, err := s.Admit(w, b.request(address), s.Service("Mail"), d)
	if !errors.Is(err, sso.ErrAnswered) || g.ID != "" || s.stored() != before || w.Code != status || !strings.Contains(w.Body.String()+w.Header().Get("Location"), shows) {
		s.T.Fatalf("got %v, %d %v %s; want %d with %q, and no grant", err, w.Code, w.Header(), w.Body, status, shows)
	}
	return w
}

// sentToCard returns the address that the browser would come back to.
func (s *site) sentToCard(b browser, address string, d sso.Demand) string {
	s.T.Helper()
	to, err := url.Parse(s.turnedAway(b, address, d, http.StatusFound, "https://login.localhost/?").Header().Get("Location"))
	s.Must(err)
	return to.Query().Get("to")
}

func TestAdmissionNeedsALoginAndThePolicy(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		if back := s.sentToCard(browser{}, address, sso.Demand{}); back != address {
			t.Errorf("the login leads to %s", back)
		}
		anna, ben := s.logIn(s.Anna), s.logIn(s.Ben)
		s.turnedAway(ben, address, sso.Demand{}, http.StatusForbidden, "denied")
		s.Must(s.Sessions.SetPosition(t.Context(), anna.session, "Buyer@Purchasing"))
		s.turnedAway(anna, address, sso.Demand{}, http.StatusForbidden, `"allowed_as":["Engineer@Research"]`)
	})
}

func TestAPassiveDemandWritesNoAnswer(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		anna, ben := s.logIn(s.Anna), s.logIn(s.Ben)
		time.Sleep(time.Minute)
		for i, c := range []struct {
			browser
			sso.Demand
			want error
		}{
			{browser{}, sso.Demand{}, sso.ErrLoginNeeded}, {ben, sso.Demand{}, sso.ErrDenied},
			{anna, sso.Demand{Force: true}, sso.ErrLoginNeeded}, {anna, sso.Demand{MaxAge: time.Minute - 1}, sso.ErrLoginNeeded},
			{anna, sso.Demand{MaxAge: time.Minute}, nil},
		} {
			w := httptest.NewRecorder()
			c.Passive = true
			if _, err := s.Admit(w, c.request(address), s.Service("Mail"), c.Demand); !errors.Is(err, c.want) || w.Body.Len()+len(w.Header()) > 0 {
				t.Errorf("case %d: got %v, %v %s; want %v", i, err, w.Header(), w.Body, c.want)
			}
		}
	})
}

func TestAForcedLoginCountsOnlyASignatureMadeForIt(t *testing.T) {
	for name, demand := range map[string]sso.Demand{"force": {Force: true}, "age": {MaxAge: time.Second}} {
		t.Run(name, func(t *testing.T) {
			withSite(t, func(t *testing.T, s *site) {
				anna := s.logIn(s.Anna)
				time.Sleep(2 * time.Second)
				back := s.sentToCard(anna, address, demand)
				s.turnedAway(anna, back, demand, http.StatusUnauthorized, "card-not-used")
				s.sentToCard(browser{}, back, demand)

				time.Sleep(10 * time.Minute) // looking for the card
				signed := time.Now()
				s.Must(s.Sessions.SetSigned(t.Context(), anna.session, signed))
				time.Sleep(2 * time.Second)
				if g, err := s.Admit(httptest.NewRecorder(), anna.request(back), s.Service("Mail"), demand); err != nil || !g.Signed.Equal(signed) {
					t.Errorf("got %+v, %v", g, err)
				}
				// A mark serves neither another request nor another time, and the next request needs its own.
				for _, other := range []string{
					address, strings.Replace(back, "service=1", "service=2", 1), strings.Replace(back, "forced=9", "forced=8", 1),
					back[:len(back)-1], address + "&rolegate_forced=", back + "&more",
				} {
					s.sentToCard(anna, other, demand)
				}
				time.Sleep(time.Minute)
				s.turnedAway(anna, back, demand, http.StatusUnauthorized, "card-not-used")
			})
		})
	}
}

// The address of a CAS service's demand is always the same, so the browser's history has a mark for the next one.
func TestAnEarlierDemandDoesNotSpareTheCard(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		anna, demand := s.logIn(s.Anna), sso.Demand{Force: true}
		sign := func() {
			time.Sleep(time.Second)
			s.Must(s.Sessions.SetSigned(t.Context(), anna.session, time.Now()))
		}
		admitted := func(back string) {
			t.Helper()
			if _, err := s.Admit(httptest.NewRecorder(), anna.request(back), s.Service("Mail"), demand); err != nil {
				t.Fatal(err)
			}
		}
		back, spare := s.sentToCard(anna, address, demand), s.sentToCard(browser{}, address+"&other", demand)
		sign()
		// A denial leaves the signature for the position that is allowed.
		s.Must(s.Sessions.SetPosition(t.Context(), anna.session, "Buyer@Purchasing"))
		s.turnedAway(anna, back, demand, http.StatusForbidden, "denied")
		s.Must(s.Sessions.SetPosition(t.Context(), anna.session, "Engineer@Research"))
		admitted(back)
		s.restart()
		s.sentToCard(anna, spare, demand)
		again := s.sentToCard(anna, back, demand)
		sign()
		admitted(again)

		time.Sleep(15 * time.Minute)
		sign() // for something else
		again = s.sentToCard(anna, back, demand)
		sign()
		admitted(again)
	})
}

func TestAServiceLearnsWhatItsIdentityAllows(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.Rule("allow read if role = Intern;")
		s.reload()
		first := s.logIn(s.Anna)
		if g := s.signOn(first, "Mail"); g.Name != "anna" || g.FullName != "Anna Example" || g.Email != "anna@example.org" || g.Position().String() != "Engineer@Research" || !g.Hardware {
			t.Errorf("Mail learns %+v", g)
		}
		chat, forum, shop := s.signOn(first, "Chat"), s.signOn(first, "Forum"), s.signOn(first, "Shop")
		s.restart()
		second := s.logIn(s.Issue(testsite.Card("anna"), nil))
		s.Must(s.Sessions.SetPosition(t.Context(), first.session, "Buyer@Purchasing"))
		s.Rule("allow read if role = Buyer;")
		s.reload()
		for _, again := range []sso.Grant{s.signOn(second, "Chat"), s.signOn(first, "Chat")} {
			if again.Name != chat.Name || again.ID == chat.ID {
				t.Errorf("Chat learns %+v, then %+v", chat, again)
			}
		}
		seen := map[string]bool{"anna": true, "ben": true, string(first.session): true, string(second.session): true}
		for _, g := range []sso.Grant{chat, forum, shop, s.signOn(second, "Shop"), s.signOn(first, "Shop"), s.signOn(s.logIn(s.Ben), "Chat")} {
			if seen[g.Name] || seen[g.ID] || g.Name == "" || g.FullName+g.Email != "" {
				t.Errorf("%s learns %+v", g.Service, g)
			}
			seen[g.Name], seen[g.ID] = true, true
		}
	})
}

func TestAPseudonymNeedsTheSitesSecret(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		before := s.Pseudonym("Chat", "anna")
		if before == s.Pseudonym("Chata", "nna") {
			t.Error("the parts run together")
		}
		s.Edit("gateway.yaml", "state: state", "state: other")
		if s.restart(); s.Pseudonym("Chat", "anna") == before {
			t.Error("another site has the same pseudonym")
		}
	})
}

func TestTheLogSaysWhoWasBehindAName(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		g := s.signOn(s.logIn(s.Anna), "Shop")
		var line map[string]string
		s.Must(json.Unmarshal([]byte(s.log.Await(t, "signed on")), &line))
		if line["subject"] != "anna" || line["service"] != "Shop" || line["known_as"] != g.Name || line["sign_on"] != g.ID {
			t.Errorf("the log has %v", line)
		}
	})
}

func TestAGuestIsSignedOnAndStaysSo(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.Edit("gateway.yaml", "hardware: true", "guests: {position: Engineer@Research, by: upn}")
		s.restart()
		carl, dora := s.signOn(s.logIn(s.Issue(testsite.Card("carl"), nil)), "Chat"), s.signOn(s.logIn(s.Issue(testsite.Card("dora"), nil)), "Chat")
		if s.stands(carl); carl.Name == dora.Name || carl.Hardware {
			t.Errorf("two guests are %+v and %+v", carl, dora)
		}
	})
}

func TestTheStartPageListsWhatAPositionMayOpen(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.Service("Mail").URL = "https://mail.example/"
		s.Service("Shop").URL, s.Service("Shop").Target = "https://shop.example/", desk.Target{Action: "read", Object: "orders"}
		for b, want := range map[browser][]string{
			s.logIn(s.Anna): {"Mail https://mail.example/ []", "Shop https://shop.example/ [Buyer@Purchasing]"},
			s.logIn(s.Ben):  nil,
		} {
			r := b.request(address)
			_, caller, err := s.Session(r)
			s.Must(err)
			var got []string
			for _, service := range s.Services(r, caller) {
				got = append(got, fmt.Sprint(service.Name, " ", service.URL, " ", service.Needs))
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
		if s.stored() != 0 {
			t.Error("listing has signed somebody on")
		}
	})
}
