package demo

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"os"
	"slices"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/ca/record"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/examplesite"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

func (p person) upn() ca.Name { return ca.Name{Kind: ca.UPN, Value: p.id + "@example.org"} }

func (s *site) tokenURI(label string) string {
	return pkcs11uri.URI{pkcs11uri.Token: label, pkcs11uri.ModulePath: s.cards.Module}.String()
}

func (s *site) issueCard(ctx context.Context, authority *ca.Authority, p person) error {
	order, err := ca.NewOrder(ca.Card, ca.Subject{Name: p.name, Organization: "Example"}, p.upn())
	if err != nil {
		return err
	}
	if s.cards == nil {
		return s.issueFiles(ctx, authority, order, p)
	}
	card := ca.TokenKey{URI: s.tokenURI(p.id), Ask: func(*token.Token) (string, error) { return p.pin, nil }}
	if p.rsa {
		card.Type = "rsa2048"
	}
	_, err = authority.IssueCard(ctx, order, card)
	return err
}

func (s *site) issueFiles(ctx context.Context, authority *ca.Authority, order ca.Order, p person) (err error) {
	var key crypto.Signer
	if p.rsa {
		key, err = rsa.GenerateKey(rand.Reader, 2048)
	} else {
		key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	}
	if err != nil {
		return err
	}
	entry, err := authority.Issue(ctx, order, key.Public())
	if err != nil {
		return err
	}
	files := examplesite.Site{Files: map[string][]byte{}}
	if err := files.AddSoftwareCard(p.id, exampleca.Identity{Certificate: entry.Certificate, Key: key}); err != nil {
		return err
	}
	return files.Write(s.dir)
}

// wipeCard makes room for a new card.
func (s *site) wipeCard(p person) error {
	if s.cards == nil {
		return errors.Join(os.RemoveAll(s.path("cards/"+p.id+".pem")), os.RemoveAll(s.path("cards/"+p.id+".p12")))
	}
	return errors.Join(s.cards.RemoveCard(p.id), s.cards.AddEmptyCard(p.id, p.pin))
}

// validCards counts a card on hold as valid, since it may be released.
func validCards(ctx context.Context, authority *ca.Authority, p person) ([]record.Entry, error) {
	all, err := authority.List(ctx)
	return slices.DeleteFunc(all, func(e record.Entry) bool {
		d := authority.Describe(e)
		return d.Status != ca.Valid && d.Status != ca.OnHold || !slices.Contains(d.Names, certs.Name(p.upn().String()))
	}), err
}

func revokeCard(ctx context.Context, authority *ca.Authority, p person) error {
	cards, err := validCards(ctx, authority, p)
	for _, card := range cards {
		_, failed := authority.Revoke(ctx, card, record.KeyCompromise)
		err = errors.Join(err, failed)
	}
	return err
}
