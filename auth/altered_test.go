package auth_test

import (
	"crypto/elliptic"
	"crypto/sha256"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

func TestNoAlteredCopyOfAnEnrolledCertificateIsAGuest(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Write("people/org.yaml", fmt.Sprintf("units: {Public: {}}\nroles: {Citizen: {}}\nsubjects:\n  barred: {active: false, cards: 'sha256:%x'}\n",
		sha256.Sum256(s.Anna.Certificate.Raw)))
	s.Write("people/none.rules", "deny any;\n")
	p, err := policy.Load(s.Path("people"), policy.Guests{Group: "eid", Position: policy.Position{Role: "Citizen", Unit: "Public"}})
	s.Must(err)
	trust := entry("eid", s)
	trust.GuestsBy = "upn"
	a, err := auth.New([]auth.Trust{trust}, p)
	s.Must(err)
	if barred, other := verdict(a, s.Anna, time.Now()), verdict(a, s.Ben, time.Now()); barred != auth.ErrInactive.Error() || other != "eid:upn:ben@example.org eid" {
		t.Fatalf("got %s, and %s", barred, other)
	}

	type certificate struct {
		Signed, Algorithm asn1.RawValue
		Signature         asn1.BitString
		More              int `asn1:"optional"`
	}
	for name, alter := range map[string]func(*certificate){
		"with something after the signature": func(c *certificate) { c.More = 1 },
		"with a signature that is shifted by a bit": func(c *certificate) {
			shifted := new(big.Int).Lsh(new(big.Int).SetBytes(c.Signature.Bytes), 1)
			c.Signature = asn1.BitString{Bytes: shifted.Bytes(), BitLength: c.Signature.BitLength - 1}
		},
		"with the other ECDSA signature": func(c *certificate) {
			var pair struct{ R, S *big.Int }
			_, err := asn1.Unmarshal(c.Signature.Bytes, &pair)
			s.Must(err)
			pair.S.Sub(elliptic.P256().Params().N, pair.S)
			c.Signature.Bytes, err = asn1.Marshal(pair)
			s.Must(err)
			c.Signature.BitLength = 8 * len(c.Signature.Bytes)
		},
	} {
		var c certificate
		_, err := asn1.Unmarshal(s.Anna.Certificate.Raw, &c)
		s.Must(err)
		alter(&c)
		der, err := asn1.Marshal(c)
		s.Must(err)
		card, err := a.Identify([][]byte{der}, time.Now())
		if refusal, ok := errors.AsType[*certs.Error](err); !ok || refusal.Reason != certs.BadSignature {
			t.Errorf("%s: admitted: %v; error: %v", name, card != nil, err)
		}
	}
}

func TestGuestsCannotBeKnownByTheirCertificatesHash(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Edit("gateway.yaml", "hardware: true", "guests: {position: Intern@Research, by: sha256}")
	if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), "use spki") {
		t.Errorf("got %v", err)
	}
}
