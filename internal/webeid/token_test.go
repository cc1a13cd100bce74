package webeid_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/sharedtest"
	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/internal/webeid"
)

const (
	origin = "https://gateway.example.org"
	nonce  = "bm90IHJhbmRvbSwgYnV0IGFzIGxvbmcgYXMgb25lIQ=="
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func card(key crypto.Signer) *exampleca.Identity {
	return new(must(must(exampleca.New("CA", time.Now())).Issue(testsite.Card("anna"), key)))
}

func TestSpecimenCardsVerifyOnlyForTheirOriginAndNonce(t *testing.T) {
	for _, name := range []string{"estonia", "finland", "belgium-rsa"} {
		var c struct {
			Origin, Nonce string
			ValidAt       time.Time `json:"valid_at"`
			Token         json.RawMessage
		}
		if err := json.Unmarshal(must(os.ReadFile(sharedtest.Path(t, "webeid", name+".json"))), &c); err != nil {
			t.Fatal(err)
		}
		cert, err := webeid.Verify(c.Token, c.Origin, c.Nonce)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		anchors := must(certs.ReadCertificates(sharedtest.Path(t, "webeid", name+"-ca.cer")))
		verifier := must(certs.NewVerifier(certs.Options{Anchors: anchors, Revocation: certs.Off}))
		if _, err := verifier.Verify([]*x509.Certificate{cert}, c.ValidAt); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		for _, other := range [][2]string{
			{origin, c.Nonce}, {c.Origin + "/", c.Nonce}, {c.Origin + ":443", c.Nonce}, {c.Origin, nonce}, {c.Origin, ""},
			{c.Nonce, c.Origin}, {c.Origin + c.Nonce[:1], c.Nonce[1:]},
		} {
			if _, err := webeid.Verify(c.Token, other[0], other[1]); !errors.Is(err, webeid.ErrSignature) {
				t.Errorf("%s for %q: got %v", name, other, err)
			}
		}
	}
}

func TestEachAlgorithmVerifiesWithItsKeyAndUnderNoOtherName(t *testing.T) {
	cards := map[string]*exampleca.Identity{
		"ES256": card(nil),
		"ES384": card(must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))),
		"ES512": card(must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader))),
	}
	rsaCard := card(must(rsa.GenerateKey(rand.Reader, 2048)))
	for _, name := range []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"} {
		cards[name] = rsaCard
	}
	for name, c := range cards {
		token := must(testsite.WebEIDToken(c, name, origin, nonce))
		for other, otherCard := range cards {
			want := webeid.ErrToken
			if other == name {
				want = nil
			} else if otherCard == c {
				want = webeid.ErrSignature
			}
			token["algorithm"] = other
			if _, err := webeid.Verify(must(json.Marshal(token)), origin, nonce); !errors.Is(err, want) {
				t.Errorf("%s named as %s: got %v, want %v", name, other, err, want)
			}
		}
		if _, err := webeid.Verify(must(webeid.Sign(c.Key, c.Certificate, origin, nonce)), origin, nonce); err != nil {
			t.Errorf("our own token with the key for %s: %v", name, err)
		}
	}
	// A true signature, but with a hash that is too weak for the curve.
	weak := must(json.Marshal(must(testsite.WebEIDToken(cards["ES384"], "ES256", origin, nonce))))
	if _, err := webeid.Verify(weak, origin, nonce); !errors.Is(err, webeid.ErrToken) {
		t.Errorf("ES256 on P-384: got %v", err)
	}
}

func TestAMalformedTokenIsRefusedWithItsCause(t *testing.T) {
	good := must(testsite.WebEIDToken(card(nil), "ES256", origin, nonce))
	_, edwards, _ := ed25519.GenerateKey(nil)
	for _, c := range []struct {
		field string
		value any
		want  string
	}{
		{"format", "web-eid:1.12", ""},
		{"format", "web-eid:2.0", "format"},
		{"format", "web-eid:10", "format"},
		{"format", nil, "format"},
		{"algorithm", "none", "algorithm"},
		{"algorithm", "HS256", "algorithm"},
		{"signature", "", "lacks"},
		{"signature", "<b>", "base64"},
		{"signature", make([]byte, 64), "not for this site"},
		{"signature", append(good["signature"].([]byte), 0), "not for this site"},
		{"unverifiedCertificate", 7, "base64"},
		{"unverifiedCertificate", []byte("<b>"), "cannot be read"},
		{"unverifiedCertificate", card(nil).Certificate.Raw, "not for this site"},
		{"unverifiedCertificate", card(edwards).Certificate.Raw, "does not fit"},
	} {
		token := maps.Clone(good)
		token[c.field] = c.value
		_, err := webeid.Verify(must(json.Marshal(token)), origin, nonce)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s as %v: got %v, want %q", c.field, c.value, err, c.want)
		}
	}
}

func FuzzNoTokenPassesForANonceThatWasNotSigned(f *testing.F) {
	f.Add(must(json.Marshal(must(testsite.WebEIDToken(card(nil), "ES256", origin, nonce)))))
	f.Add(must(json.Marshal(must(testsite.WebEIDToken(card(must(rsa.GenerateKey(rand.Reader, 2048))), "PS384", origin, nonce)))))
	f.Add([]byte("null"))
	f.Fuzz(func(t *testing.T, text []byte) {
		cert, err := webeid.Verify(text, origin, "another "+nonce)
		_, unreadable := errors.AsType[*certs.Error](err)
		if cert != nil || !unreadable && !errors.Is(err, webeid.ErrToken) && !errors.Is(err, webeid.ErrSignature) {
			t.Errorf("got %v and the error %v", cert, err)
		}
	})
}
