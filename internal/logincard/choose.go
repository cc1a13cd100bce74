package logincard

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/shell"
	"github.com/rolegate/rolegate/internal/webeid"
)

// ErrAmbiguous means that the person must say which certificate to use.
var ErrAmbiguous = errors.New("several certificates could log in, so no PIN was tried")

var (
	cardAuthentication = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 6, 8}
	smartCardLogon     = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 20, 2, 2}
)

// choose never guesses between two keys: they may have different PINs. If named,
// the person has picked the certificate, and knows what its key is for.
func choose(cards []*Card, named bool, now time.Time) (*Card, error) {
	var fit []*Card
	var reasons []string
	for _, c := range cards {
		if reason := unfit(c.Certificate, named, now); reason != "" {
			reasons = append(reasons, fmt.Sprintf("%s %s", c, reason))
		} else {
			fit = append(fit, c)
		}
	}
	if len(fit) == 0 {
		return nil, errors.New("no certificate can log in, so no PIN was tried:\n    " + strings.Join(reasons, "\n    "))
	}
	best := slices.MaxFunc(fit, func(a, b *Card) int { return rank(a.Certificate) - rank(b.Certificate) })
	var rivals []string
	for _, c := range fit {
		// A renewed certificate has the same key as the one that it follows.
		renewal := c.uri.String() == best.uri.String() && bytes.Equal(c.Certificate.RawSubjectPublicKeyInfo, best.Certificate.RawSubjectPublicKeyInfo)
		switch {
		case renewal && c.Certificate.NotAfter.After(best.Certificate.NotAfter):
			best = c
		case !renewal && (rank(c.Certificate) == rank(best.Certificate) || !c.token.Matches(best.token.URI()) && !signsDocuments(c.Certificate)):
			rivals = append(rivals, option(c))
		}
	}
	if len(rivals) > 0 {
		return nil, fmt.Errorf("%w; add one of:\n    %s\n    %s", ErrAmbiguous, option(best), strings.Join(rivals, "\n    "))
	}
	return best, nil
}

func option(c *Card) string { return fmt.Sprintf("--card %s  # %s", shell.Quote(c.uri.String()), c) }

func unfit(c *x509.Certificate, named bool, now time.Time) string {
	switch {
	case c.KeyUsage != 0 && c.KeyUsage&x509.KeyUsageDigitalSignature == 0:
		return "has a key that is not for logging in"
	case slices.ContainsFunc(c.UnknownExtKeyUsage, cardAuthentication.Equal):
		return "has a key that works without a PIN"
	case len(c.ExtKeyUsage)+len(c.UnknownExtKeyUsage) > 0 && !namesLogin(c) && !slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny):
		return "is meant for other purposes than logging in"
	case signsDocuments(c) && !namesLogin(c) && !named:
		return "is for signing documents; if it is for logging in too, add --card with its uri from gateway card list"
	case now.After(c.NotAfter):
		return "expired on " + c.NotAfter.Format(time.DateOnly)
	case now.Before(c.NotBefore):
		return "is not valid before " + c.NotBefore.Format(time.DateOnly)
	case !webeid.CanSign(c.PublicKey):
		return "has a key that is neither RSA nor ECDSA on P-256, P-384 or P-521"
	}
	return ""
}

// rank orders the certificates of one card.
func rank(c *x509.Certificate) int {
	switch {
	case signsDocuments(c):
		return 0
	case !namesLogin(c):
		return 1
	}
	return 2
}

func signsDocuments(c *x509.Certificate) bool { return c.KeyUsage&x509.KeyUsageContentCommitment != 0 }

func namesLogin(c *x509.Certificate) bool {
	return slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageClientAuth) || slices.ContainsFunc(c.UnknownExtKeyUsage, smartCardLogon.Equal)
}
