package demo

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/rolegate/rolegate/internal/ca"
)

const (
	caFolder = "ca"
	caToken  = "ca"
	caPIN    = "999999"
	pinFile  = "ca.pin"
)

// foundCA makes the site's CA, and with it the server's certificate, the buyers' key and everybody's card.
func (s *site) foundCA(ctx context.Context) error {
	plan := ca.Plan{Dir: s.path(caFolder), Subject: ca.Subject{Name: "Rolegate Example CA"}, URL: "http://" + s.caPort.Addr().String()}
	if s.cards != nil {
		// SoftHSM sees only the tokens that were there when it started.
		err := errors.Join(s.cards.AddEmptyCard(caToken, caPIN), s.cards.AddEmptyCard(rolesToken, caPIN),
			os.WriteFile(s.path(pinFile), []byte(caPIN+"\n"), 0o600))
		for _, p := range people {
			err = errors.Join(err, s.cards.AddEmptyCard(p.id, p.pin))
		}
		if err != nil {
			return err
		}
		plan.Key = &ca.TokenKey{URI: s.tokenURI(caToken) + "&pin-source=file:" + pinFile, Dir: s.dir}
	}
	if err := ca.Init(ctx, plan, s.now); err != nil {
		return err
	}
	err := s.withCA(ctx, func(authority *ca.Authority) error {
		for _, p := range people {
			if err := s.issueCard(ctx, authority, p); err != nil {
				return fmt.Errorf("making the card of %s: %w", p.id, err)
			}
		}
		return errors.Join(s.issueServer(ctx, authority), s.issueRoleKey(ctx, authority),
			os.WriteFile(s.path("root.crt"), ca.PEM(authority.Certificate), 0o644))
	})
	if err == nil && s.cards != nil {
		err = s.cards.CopyCard(anna.id, s.browserCards)
	}
	return err
}

func (s *site) withCA(ctx context.Context, work func(*ca.Authority) error) error {
	folder, err := ca.Open(ctx, s.path(caFolder), s.now)
	if err != nil {
		return err
	}
	defer folder.Close()
	authority, err := folder.Unlock(nil)
	if err != nil {
		return err
	}
	return work(authority)
}

func (s *site) issueServer(ctx context.Context, authority *ca.Authority) error {
	var names []ca.Name
	for _, host := range []string{"gateway", "login", "wiki", "handbook", "orders", "api", "shop"} {
		names = append(names, ca.Name{Kind: ca.DNS, Value: host + ".localhost"})
	}
	order, err := ca.NewOrder(ca.Server, ca.Subject{Name: names[0].Value}, names...)
	if err != nil {
		return err
	}
	return s.issueKeyFile(ctx, authority, order, "server")
}

// issueKeyFile writes NAME.key and NAME.crt.
func (s *site) issueKeyFile(ctx context.Context, authority *ca.Authority, order ca.Order, name string) error {
	key, err := ca.NewKeyFile(s.path(name + ".key"))
	if err != nil {
		return err
	}
	entry, err := authority.Issue(ctx, order, key.Public())
	if err != nil {
		return err
	}
	return os.WriteFile(s.path(name+".crt"), ca.PEM(entry.Certificate), 0o644)
}

// setScene gives carla the card that the run needs: a good one for the walk to
// revoke, or a revoked one for the guide. It also renews a CRL that has gone stale.
func (s *site) setScene(ctx context.Context, walk bool) error {
	var needsCard bool
	err := s.withCA(ctx, func(authority *ca.Authority) error {
		hers, err := validCards(ctx, authority, carla)
		needsCard = walk && len(hers) == 0
		if err == nil && !walk {
			err = revokeCard(ctx, authority, carla)
		}
		his, listErr := validCards(ctx, authority, ben)
		if len(his) > 0 {
			s.spare = his[0].Serial()
		}
		_, renewErr := authority.RenewCRL(ctx)
		return errors.Join(err, listErr, renewErr)
	})
	if err != nil || !needsCard {
		return err
	}
	if err := s.wipeCard(carla); err != nil {
		return err
	}
	return s.withCA(ctx, func(authority *ca.Authority) error { return s.issueCard(ctx, authority, carla) })
}
