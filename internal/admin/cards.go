package admin

import (
	"context"
	"crypto/x509"
	"slices"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/admin/cardname"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/store"
)

// maxNamesakes is how many cards with one name are looked at.
const maxNamesakes = 100

// checkCards refuses a further name of a card with which somebody else logs in. It would
// then match two subjects and open nothing, so any sphere could shut anybody out.
func (s *Service) checkCards(after charter.Charter, ops []operation.Op) error {
	for _, op := range ops {
		for _, text := range op.Values("card") {
			name, err := cardname.Parse(text)
			if err != nil || op.Name == "remove-card" {
				continue
			}
			seen, err := s.opts.Store.CardsNamed(context.Background(), string(name.Name), maxNamesakes)
			if err != nil {
				return err
			}
			if slices.ContainsFunc(seen, func(card store.SeenCard) bool {
				return card.Subject != op.Get("subject") && s.rivals(after, card, name)
			}) {
				return cannotApply("%q is a name on somebody else's card, which would stop working", text)
			}
		}
	}
	return nil
}

// rivals reports whether a card is still enrolled with its holder, and a name of it would count beside that.
func (s *Service) rivals(c charter.Charter, card store.SeenCard, name cardname.Name) bool {
	holder, _ := c.Person(card.Subject)
	certificate, err := x509.ParseCertificate(card.Chain[0])
	return err == nil && slices.ContainsFunc(holder.Cards, func(text string) bool {
		own, _ := cardname.Parse(text)
		return slices.Contains(certs.Names(certificate), own.Name) &&
			(name.Trust == "" || own.Trust == "" || name.Trust == own.Trust || name.Trust == s.opts.Voucher(card.Chain))
	})
}
