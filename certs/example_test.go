package certs_test

import (
	"crypto/x509"
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func Example() {
	// A real program reads the anchors with ReadCertificates, and takes the
	// card's chain from tls.ConnectionState.PeerCertificates.
	today := time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	ca, err := exampleca.New("Example CA", today)
	if err != nil {
		log.Fatal(err)
	}
	card, err := ca.Issue(exampleca.Card("Ann Lee", "ann@example.org"), nil)
	if err != nil {
		log.Fatal(err)
	}
	chain := []*x509.Certificate{card.Certificate}

	verifier, err := certs.NewVerifier(certs.Options{
		Anchors:    []*x509.Certificate{ca.Certificate},
		Revocation: certs.IfAvailable,
	})
	if err != nil {
		log.Fatal(err)
	}
	enrolled, err := certs.ParseName("upn:Ann@Example.org")
	if err != nil {
		log.Fatal(err)
	}
	for _, at := range []time.Time{today, today.AddDate(0, 0, -1)} {
		path, err := verifier.Verify(chain, at)
		if refusal, refused := errors.AsType[*certs.Error](err); refused {
			fmt.Printf("%s: %v\n", refusal.Reason, refusal)
		} else if slices.Contains(certs.Names(path.Certificates[0]), enrolled) {
			fmt.Println("welcome,", enrolled)
		}
	}
	// Output:
	// welcome, upn:ann@example.org
	// not-yet-valid: the certificate of the issuer "Example CA" is not valid until 2026-02-28 23:00 UTC
}
