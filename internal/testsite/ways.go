package testsite

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"encoding/asn1"
	"encoding/json"
	"math/big"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// WebEIDToken signs as the Web eID application does. It shares no code with the
// gateway, and lets the algorithm misfit the key.
func WebEIDToken(card *exampleca.Identity, algorithm, origin, nonce string) (map[string]any, error) {
	hash := map[string]crypto.Hash{"256": crypto.SHA256, "384": crypto.SHA384, "512": crypto.SHA512}[algorithm[2:]]
	both := hash.New()
	for _, part := range []string{origin, nonce} {
		one := hash.New()
		one.Write([]byte(part))
		both.Write(one.Sum(nil))
	}
	var options crypto.SignerOpts = hash
	if algorithm[0] == 'P' {
		options = &rsa.PSSOptions{Hash: hash, SaltLength: hash.Size()}
	}
	signature, err := card.Key.Sign(rand.Reader, both.Sum(nil), options)
	if key, ok := card.Key.Public().(*ecdsa.PublicKey); ok && err == nil {
		var numbers []*big.Int
		_, err = asn1.Unmarshal(signature, &numbers)
		signature = nil
		for _, number := range numbers {
			signature = append(signature, number.FillBytes(make([]byte, len(key.Params().N.Bytes())))...)
		}
	}
	return map[string]any{
		"unverifiedCertificate": card.Certificate.Raw, "algorithm": algorithm, "signature": signature,
		"format": "web-eid:1.0", "appVersion": "https://web-eid.eu/web-eid-app/releases/2.7.0",
	}, err
}

// Ways sets the keys under login, written as in a YAML mapping on one line.
func (s *Site) Ways(keys string) {
	s.Write("gateway.yaml", "login: {"+keys+"}\n"+s.Read("gateway.yaml"))
}

// Challenge returns a Web eID nonce.
func (c *Client) Challenge() string {
	c.site.T.Helper()
	var challenge struct{ Nonce string }
	c.site.Must(json.Unmarshal([]byte(c.Post("gateway", "/login/challenge", "").Answered(http.StatusOK).Body), &challenge))
	return challenge.Nonce
}

// Answer returns the form in which a P-256 card answers a challenge of origin.
func (s *Site) Answer(card *exampleca.Identity, origin, nonce string) string {
	s.T.Helper()
	token, err := WebEIDToken(card, "ES256", origin, nonce)
	s.Must(err)
	text, err := json.Marshal(token)
	s.Must(err)
	return url.Values{"nonce": {nonce}, "token": {string(text)}}.Encode()
}

// WebEID answers a fresh challenge, and follows no redirect.
func (c *Client) WebEID(card *exampleca.Identity, headers ...string) Reply {
	c.site.T.Helper()
	return c.Post("gateway", "/login", c.site.Answer(card, c.site.URL("gateway", ""), c.Challenge()), headers...)
}

// TLS12Port returns the login host's second port.
func (g *Gateway) TLS12Port() int { return g.server.AddrOf("login.tls12").Port }

// ForwardAuth returns where proxies ask.
func (g *Gateway) ForwardAuth() string { return g.server.AddrOf("proxies.forward_auth").String() }
