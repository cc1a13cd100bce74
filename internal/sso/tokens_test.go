package sso_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/sso"
)

func TestOfManySpendersExactlyOneSucceeds(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		g := s.signOn(s.logIn(s.Anna), "Mail")
		for range 5 {
			secret, served := s.mint(ticket, g, time.Minute), make(chan sso.Token, 16)
			var spenders sync.WaitGroup
			for range cap(served) {
				spenders.Go(func() {
					if token, err := s.Spend(t.Context(), ticket, secret); err == nil {
						served <- token
					} else if !errors.Is(err, sso.ErrReplayed) || token.Grant.ID != g.ID || token.Grant.Name+token.Data != "" {
						t.Errorf("a replay gives %+v, %v", token, err)
					}
				})
			}
			if spenders.Wait(); len(served) != 1 {
				t.Fatalf("%d were served", len(served))
			}
			if token := <-served; token.Grant.Name != "anna" || token.Data != "data" {
				t.Errorf("got %+v", token)
			}
		}
	})
}

func TestASecretServesOnlyItsKindAndItsTime(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		s.Edit("gateway.yaml", "lifetime: 8h, idle: 30m", "lifetime: 2m, idle: 2m")
		s.restart()
		g := s.signOn(s.logIn(s.Anna), "Mail")
		short, long := s.mint(ticket, g, time.Minute), s.mint(ticket, g, time.Hour)
		if _, err := s.Spend(t.Context(), "other", short); !errors.Is(err, sso.ErrUnknown) {
			t.Errorf("as another kind: %v", err)
		}
		for _, wrong := range []string{"", short[1:], short + " ", g.ID} {
			s.looks(ticket, wrong, sso.ErrUnknown)
		}
		time.Sleep(time.Minute - time.Microsecond)
		s.looks(ticket, short, nil)
		time.Sleep(time.Microsecond)
		s.looks(ticket, short, sso.ErrUnknown)
		if token, err := s.Look(t.Context(), ticket, long); err != nil || !token.Expires.Equal(g.Expires) {
			t.Errorf("got %+v, %v; want it to end with the session", token, err)
		}
		time.Sleep(time.Minute)
		s.looks(ticket, long, sso.ErrEnded, sso.ErrUnknown)
	})
}

func TestAtTheCapTheSpentAndThenTheOldestOfTheSameKindGo(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		const lasting sso.Kind = "ticket-for-long"
		anna := s.logIn(s.Anna)
		g := s.signOn(anna, "Mail")
		otherKind, otherGrant := s.mint(ticket, g, time.Minute), s.mint(lasting, s.signOn(anna, "Chat"), time.Minute)
		var secrets []string
		add := func() {
			time.Sleep(time.Millisecond)
			secrets = append(secrets, s.mint(lasting, g, s.Lifetime))
		}
		for range 256 {
			add()
		}
		_, err := s.Spend(t.Context(), lasting, secrets[100])
		s.Must(err)
		add()
		s.looks(lasting, secrets[0], nil)
		add()
		add()
		for i, secret := range secrets {
			if i < 2 || i == 100 {
				s.looks(lasting, secret, sso.ErrUnknown)
			} else {
				s.looks(lasting, secret, nil)
			}
		}
		s.looks(ticket, otherKind, nil)
		s.looks(lasting, otherGrant, nil)
	})
}

func TestATokenForAGrantThatHasGoneIsNotKept(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		g := s.signOn(s.logIn(s.Anna), "Mail")
		s.Must(s.End(t.Context(), g.ID))
		s.toldOf(g)
		s.looks(ticket, s.mint(ticket, g, time.Hour), sso.ErrUnknown)
	})
}

func TestTheStoreHoldsNoSecret(t *testing.T) {
	withSite(t, func(t *testing.T, s *site) {
		g := s.signOn(s.logIn(s.Anna), "Mail")
		secret := s.mint(ticket, g, time.Hour)
		s.stop()
		files, err := filepath.Glob(s.Path("state/gateway.db*"))
		s.Must(err)
		var all []byte
		for _, file := range files {
			data, err := os.ReadFile(file)
			s.Must(err)
			all = append(all, data...)
		}
		if !bytes.Contains(all, []byte(g.ID)) || bytes.Contains(all, []byte(secret)) {
			t.Error("the store lacks the grant, or has the secret")
		}
	})
}
