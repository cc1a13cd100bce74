package sso_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/sso"
)

// Each ends Anna's sign-on as an engineer, and leaves Ben's.
var endings = map[string]struct {
	reason string
	cause  func(*site, browser)
}{
	"logout":     {"session", (*site).logOut},
	"revocation": {"session", func(s *site, _ browser) { s.Revoke(s.Anna) }},
	"withdrawal": {"position", func(s *site, _ browser) { s.Edit("policy/org.yaml", "Engineer@Research, ", "") }},
	"new rule":   {"policy", func(s *site, _ browser) { s.Rule("deny any if role = Engineer;") }},
	"inactive": {"policy", func(s *site, _ browser) {
		s.Edit("policy/org.yaml", "name: Anna Example,", "name: Anna Example, active: false,")
	}},
}

func TestAnEndStopsTheTokensAndTellsTheServiceOnce(t *testing.T) {
	// However the broker learns of it. Only the tick takes time.
	for way, notice := range map[string]func(*site, sso.Grant){
		"use":     func(s *site, g sso.Grant) { s.reload(); _, _ = s.Check(s.T.Context(), g.ID) },
		"wake":    func(s *site, _ sso.Grant) { s.reload(); s.Wake() },
		"tick":    func(s *site, _ sso.Grant) { s.reload(); time.Sleep(5 * time.Second) },
		"restart": func(s *site, _ sso.Grant) { s.heard(); s.restart() },
	} {
		for name, ending := range endings {
			t.Run(name+" by "+way, func(t *testing.T) {
				withSite(t, func(t *testing.T, s *site) {
					s.Rule("allow read if role = Intern;")
					s.reload()
					anna := s.logIn(s.Anna)
					g, other := s.signOn(anna, "Mail"), s.signOn(s.logIn(s.Ben), "Mail")
					secret := s.mint(ticket, g, time.Hour)
					s.looks(ticket, secret, nil)

					ending.cause(s, anna)
					notice(s, g)
					s.toldOf(g)
					s.looks(ticket, secret, sso.ErrUnknown)
					s.ended(g, ending.reason)
					time.Sleep(time.Minute)
					s.toldOf(g)
					if s.stands(other); s.stored() != 1 {
						t.Errorf("%d grants are stored", s.stored())
					}
				})
			})
		}
	}
}

func TestAGrantOutlastsWhatDoesNotConcernIt(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		// These hold at the sign-on, and are not asked anew.
		s.Rule(`deny any if card.age > 5m; deny any if card.hardware = false; deny any if front.encryption < Strong; deny any if card.trust != "staff";`)
		s.reload()
		anna := s.logIn(s.Anna)
		g := s.signOn(anna, "Mail")
		time.Sleep(10 * time.Minute)
		s.Must(s.Sessions.SetPosition(t.Context(), anna.session, "Buyer@Purchasing"))
		s.Edit("policy/org.yaml", ", Buyer@Purchasing", "")
		s.Revoke(s.Ben)
		s.reload()
		s.stands(g)
		s.restart()
		s.stands(g)
		s.toldOf()
	})
}

func TestAGrantEndsWithThePositionsLastDay(t *testing.T) {
	withSite(t, func(_ *testing.T, s *site) {
		s.Edit("policy/org.yaml", "[Engineer@Research,", "[{role: Engineer@Research, until: 2000-01-01},")
		s.stop()
		time.Sleep(24*time.Hour - time.Minute)
		s.start()
		g := s.signOn(s.logIn(s.Anna), "Mail")
		time.Sleep(time.Minute - time.Second)
		s.stands(g)
		time.Sleep(time.Second)
		s.toldOf(g)
		s.ended(g, "position")
	})
}

func TestAGrantEndsWhenItsServiceChanges(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		anna := s.logIn(s.Anna)
		mail, chat, forum := s.signOn(anna, "Mail"), s.signOn(anna, "Chat"), s.signOn(anna, "Forum")
		s.stop()
		s.Service("Mail").Identity, s.Service("Chat").Target.Object, s.Service("Forum").Name = sso.RoleAlone, "orders", "Board"
		s.start()
		s.toldOf(mail, chat)
		s.ended(mail, "configuration")
		s.ended(chat, "policy")
		s.ended(forum, "configuration")
		if g := s.signOn(anna, "Mail"); g.Name == "anna" || s.stored() != 1 {
			t.Errorf("got %+v, and %d grants are stored", g, s.stored())
		}
	})
}

func TestUseKeepsASessionFromGoingIdleButNotBeyondItsLifetime(t *testing.T) {
	withSite(t, func(_ *testing.T, s *site) {
		s.Edit("gateway.yaml", "lifetime: 8h, idle: 30m", "lifetime: 5m, idle: 2m")
		s.restart()
		idle, busy := s.signOn(s.logIn(s.Anna), "Mail"), s.signOn(s.logIn(s.Anna), "Mail")
		for range 4 {
			time.Sleep(time.Minute)
			s.stands(busy)
		}
		s.toldOf(idle)
		time.Sleep(time.Minute)
		s.toldOf(idle, busy)
		s.ended(busy, "session")
	})
}

func TestAnEndedGrantKeepsNoSessionAliveAndDoesNotComeBack(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.answerWith(func(context.Context) error { return errDown })
		anna := s.logIn(s.Anna)
		g := s.signOn(anna, "Shop")
		secret := s.mint(ticket, g, time.Hour)
		s.Must(s.End(t.Context(), g.ID))
		s.restart()
		next := s.signOn(anna, "Shop")
		if next.ID == g.ID || next.Name == g.Name {
			t.Errorf("the next sign-on is %+v again", g)
		}
		time.Sleep(5 * time.Minute)
		s.looks(ticket, secret, sso.ErrEnded)
		time.Sleep(25 * time.Minute)
		s.ended(next, "session")
	})
}

func TestACardThatCannotBeCheckedRefusesUseButEndsNothing(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.PublishCRL(time.Now().Add(time.Minute))
		s.reload()
		g := s.signOn(s.logIn(s.Anna), "Mail")
		time.Sleep(20 * time.Minute)
		if _, err := s.Check(t.Context(), g.ID); err == nil || errors.Is(err, sso.ErrEnded) {
			t.Errorf("with an old CRL: %v", err)
		}
		s.PublishCRL(time.Now().Add(time.Hour))
		s.reload()
		s.stands(g)
		s.toldOf()
	})
}

func TestTellingIsTriedFiveTimes(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.answerWith(func(context.Context) error { return errDown })
		s.Must(s.End(t.Context(), s.signOn(s.logIn(s.Anna), "Mail").ID))
		began := time.Now()
		time.Sleep(10 * time.Minute)
		_, attempts := s.heard()
		var after []string
		for _, at := range attempts {
			after = append(after, at.Sub(began).String())
		}
		if !slices.Equal(after, []string{"0s", "1s", "6s", "36s", "5m36s"}) || s.stored() != 0 {
			t.Errorf("tried after %v, and %d grants are stored", after, s.stored())
		}
		s.log.Await(t, `"error":"the service is down","attempts_left":0`)
	})
}

func TestTellingGoesOnAfterAFailureAndARestart(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.answerWith(func(context.Context) error { return errDown })
		g := s.signOn(s.logIn(s.Anna), "Mail")
		rules := s.Read("policy/site.rules")
		s.Rule("deny any if role = Engineer;")
		s.reload()
		time.Sleep(time.Minute)
		s.Write("policy/site.rules", rules) // which does not bring the grant back
		s.restart()
		s.ended(g, "policy")
		s.toldOf()
		s.answerWith(nil)
		time.Sleep(10 * time.Minute)
		if s.toldOf(g); s.stored() != 0 {
			t.Error("the grant is still stored")
		}
	})
}

func TestAServiceThatHangsHoldsUpNoOther(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		var hanging []sso.Grant
		for range 12 {
			hanging = append(hanging, s.signOn(s.logIn(s.Anna), "Mail"))
		}
		chat := s.signOn(s.logIn(s.Anna), "Chat")
		s.answerWith(func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() })
		for _, g := range hanging {
			s.Must(s.End(t.Context(), g.ID))
		}
		if _, attempts := s.heard(); len(attempts) != 8 {
			t.Errorf("%d attempts at once", len(attempts))
		}
		s.answerWith(nil)
		s.Must(s.End(t.Context(), chat.ID))
		s.toldOf(chat)
		time.Sleep(6 * time.Second)
		s.toldOf(append(hanging, chat)...)
	})
}

func TestAServiceWithNothingToEndIsNotSaidToBeTold(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.stop()
		s.Service("Chat").Tell = nil
		s.start()
		s.answerWith(func(context.Context) error { return sso.ErrNothingToTell })
		anna := s.logIn(s.Anna)
		s.signOn(anna, "Mail")
		s.signOn(anna, "Chat")
		if s.logOut(anna); s.stored() != 0 || strings.Contains(s.log.String(), "told") {
			t.Errorf("%d grants are stored, or the log speaks of telling", s.stored())
		}
	})
}
