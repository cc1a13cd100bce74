package assertion

import (
	"crypto/rand"
	"encoding/json"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

// Naming is how an assertion names its person.
type Naming int

// The namings.
const (
	Nameless Naming = iota
	BySubject
	ByPseudonym
)

// Request says what to assert. Only equal requests share an assertion.
type Request struct {
	Audience    string
	Naming      Naming
	Subject     policy.Subject
	Position    policy.Position
	Front, Back Levels
	Login       Login
}

// Login tells one login of a person from another.
type Login struct {
	Session session.ID
	Signed  int64 // when the card signed, in nanoseconds
}

// Issued is a signed assertion.
type Issued struct {
	Token string
	Name  string // its sub, if it has one
}

// The refusal of a request whose assertion cannot be signed.
const (
	Unsigned       = "no-assertion"
	UnsignedDetail = "the gateway's key for assertions cannot sign just now"
)

// Voucher is a desk's case that can assert its caller to the route's backend.
type Voucher interface {
	// Vouch returns the assertion. One for a signed order, given by the body's SHA-256, names nobody.
	Vouch(order string) (string, error)
}

// Issuer signs assertions. It is safe for concurrent use.
type Issuer struct {
	Name      string
	Keys      *keyring.Ring
	Pseudonym func(audience string, subject policy.Subject) string

	cache cache
}

// Issue returns an assertion that has at least half its life before it.
func (i *Issuer) Issue(r Request, now time.Time) (Issued, error) {
	// The very bytes of a nameless assertion would link a person's logins. A name does that anyway.
	if r.Naming != Nameless {
		r.Login = Login{}
	}
	e := i.cache.entry(r, now)
	e.once.Do(func() {
		if e.issued, e.err = i.sign(r, "", e.made); e.err != nil {
			e.failed.Store(true)
		}
	})
	return e.issued, e.err
}

// IssueForOrder returns a nameless assertion for one delivery of one body.
func (i *Issuer) IssueForOrder(r Request, order string, now time.Time) (Issued, error) {
	r.Naming = Nameless
	return i.sign(r, order, now)
}

func (i *Issuer) sign(r Request, order string, now time.Time) (Issued, error) {
	c := Claims{
		Claims: jwt.Claims{Issuer: i.Name, Audience: jwt.Audience{r.Audience}, IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(Life))},
		Role:   string(r.Position.Role), Unit: string(r.Position.Unit), Position: r.Position.String(), Front: r.Front.spelled(), Back: r.Back.spelled(), Order: order,
	}
	switch r.Naming {
	case BySubject:
		c.Subject = string(r.Subject)
	case ByPseudonym:
		c.Subject = i.Pseudonym(r.Audience, r.Subject)
	}
	if order != "" {
		c.ID = rand.Text()
	}
	key, err := i.Keys.Current(jose.ES256)
	if err != nil {
		return Issued{}, err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: key.Algorithm, Key: key.Opaque}, new(jose.SignerOptions).WithType(Type))
	if err != nil {
		return Issued{}, err
	}
	// jwt.Signed would encode the claims twice.
	payload, err := json.Marshal(c)
	if err != nil {
		return Issued{}, err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return Issued{}, err
	}
	token, err := signed.CompactSerialize()
	return Issued{token, c.Subject}, err
}
