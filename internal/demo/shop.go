package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
)

const (
	rolesToken = "roles"
	orderPath  = "/order"
)

// The shop's offers: one within a buyer's limit, and one beyond it.
var (
	paper = pages.Offer{Name: "40 packs of paper", Price: "180.50 EUR", Order: `{"item": "Paper, A4", "count": 40, "amount": 180.50, "currency": "EUR"}`}
	rack  = pages.Offer{Name: "A rack of servers", Price: "24,000.00 EUR", Order: `{"item": "Rack of servers", "count": 1, "amount": 24000.00, "currency": "EUR"}`}
)

// roleKey returns the buyers' key as gateway.yaml names it.
func (s *site) roleKey() string {
	if s.cards == nil {
		return "buyer.key"
	}
	return "pkcs11:token=" + rolesToken + ";object=buyer?module-path=" + s.cards.Module + "&pin-source=file:" + pinFile
}

func (s *site) issueRoleKey(ctx context.Context, authority *ca.Authority) error {
	order, err := ca.NewOrder(ca.Signing, ca.Subject{Name: "Buyer, Purchasing", Organization: "Example"})
	if err != nil {
		return err
	}
	if s.cards == nil {
		return s.issueKeyFile(ctx, authority, order, "buyer")
	}
	entry, err := authority.IssueCard(ctx, order, ca.TokenKey{URI: s.roleKey(), Dir: s.dir})
	if err != nil {
		return err
	}
	return os.WriteFile(s.path("buyer.crt"), ca.PEM(entry.Certificate), 0o644)
}

// supply stands for a supplier, who trusts the site's CA and knows nothing of its people.
func (b *backend) supply(w http.ResponseWriter, r *http.Request) {
	signed, readErr := io.ReadAll(io.LimitReader(r.Body, signing.MaxDocument))
	roots, rootsErr := certs.ReadCertificates(b.root)
	verifier, verifierErr := certs.NewVerifier(certs.Options{Anchors: roots, Revocation: certs.Off, AnyPurpose: true})
	order, err := signature.Verify(signed, nil)
	if err = errors.Join(readErr, rootsErr, verifierErr, err); err == nil {
		_, err = verifier.Verify(order.Chain, b.now())
	}
	if err != nil {
		http.Error(w, "The supplier refuses the order: "+err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintf(w, "The supplier has checked the signature of %q, and accepts the order.\n", order.Chain[0].Subject.CommonName)
}
