// Package assertion makes and reads the JWT that tells a backend who is calling.
package assertion

import (
	"errors"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/policy"
)

const (
	// Header carries an assertion.
	Header = "Rolegate-Assertion"
	// Type keeps an assertion and an ID token from being taken for each other (RFC 8725, section 3.11).
	Type = "rolegate-assertion+jwt"
	// Life is how long an assertion counts.
	Life = 2 * time.Minute

	maxSize = 8 << 10
)

// Claims are what an assertion says.
type Claims struct {
	jwt.Claims
	Position string `json:"position,omitempty"`
	Role     string `json:"role,omitempty"`
	Unit     string `json:"unit,omitempty"`
	Front    Grades `json:"front"`
	Back     Grades `json:"back"`
	// Order is the SHA-256 of the one request body that the assertion is for, if it delivers a signed order.
	Order string `json:"order_sha256,omitempty"`
}

// Grades are those of one channel.
type Grades struct {
	Encryption     string `json:"encryption"`
	KeyExchange    string `json:"key_exchange"`
	Authentication string `json:"authentication"`
}

// Levels are Grades before they are spelled.
type Levels struct{ Encryption, KeyExchange, Authentication policy.Grade }

// LevelsOf leaves out the version and the cipher, which would help to tell one person's browser.
func LevelsOf(c policy.Channel) Levels { return Levels{c.Encryption, c.KeyExchange, c.Authentication} }

func (l Levels) spelled() Grades {
	return Grades{l.Encryption.String(), l.KeyExchange.String(), l.Authentication.String()}
}

// Channel reads the grades.
func (g Grades) Channel() (c policy.Channel, err error) {
	var errs [3]error
	c.Encryption, errs[0] = policy.ParseGrade(g.Encryption)
	c.KeyExchange, errs[1] = policy.ParseGrade(g.KeyExchange)
	c.Authentication, errs[2] = policy.ParseGrade(g.Authentication)
	return c, errors.Join(errs[:]...)
}

// Unchecked is an assertion of which only the form is known to be right.
type Unchecked struct {
	Issuer, KeyID string

	token *jwt.JSONWebToken
}

// Parse reads an assertion far enough to choose its key.
func Parse(text string) (Unchecked, error) {
	if len(text) > maxSize {
		return Unchecked{}, errors.New("the assertion is larger than 8 KiB")
	}
	var claims Claims
	token, err := jwt.ParseSigned(text, []jose.SignatureAlgorithm{jose.ES256})
	if err != nil || token.UnsafeClaimsWithoutVerification(&claims) != nil {
		return Unchecked{}, errors.New("the assertion is not a JWT signed with ES256")
	}
	header := token.Headers[0]
	if kind, _ := header.ExtraHeaders[jose.HeaderType].(string); kind != Type {
		return Unchecked{}, errors.New("the token's typ is not " + Type)
	}
	return Unchecked{claims.Issuer, header.KeyID, token}, nil
}

// Verify checks the signature and the times. The audience is the caller's to check.
func (u Unchecked) Verify(key jose.JSONWebKey, now time.Time) (Claims, error) {
	const skew, longest = time.Minute, 5 * time.Minute
	var c Claims
	switch err := u.token.Claims(key, &c); {
	case err != nil:
		return Claims{}, errors.New("the assertion's signature is wrong")
	case c.IssuedAt == nil || c.Expiry == nil || c.Expiry.Time().Sub(c.IssuedAt.Time()) > longest:
		return Claims{}, errors.New("the assertion needs iat and exp, at most 5 minutes apart")
	case !now.Before(c.Expiry.Time()):
		return Claims{}, errors.New("the assertion has expired; if it is new, check both gateways' clocks")
	case c.IssuedAt.Time().After(now.Add(skew)), c.NotBefore.Time().After(now.Add(skew)):
		return Claims{}, errors.New("the assertion is not valid yet; check both gateways' clocks")
	}
	return c, nil
}
