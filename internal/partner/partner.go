// Package partner admits the people of other organisations, known only by the
// position that their own gateway asserts, and checks the orders that they sign.
package partner

import (
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// Partner is another organisation's gateway.
type Partner struct {
	Name      string
	Issuer    string // of its assertions
	Keys      *Keys
	Client    []certs.Name                        // its client certificate has one of these
	Positions map[policy.Position]policy.Position // from theirs to ours
	// Signers name the certificates of positions whose common name is not "Role, Unit".
	Signers map[policy.Position][]certs.Name

	accepted atomic.Pointer[accepted]
}

// Subject returns the one subject as which all the holders of a position there act here.
func (p *Partner) Subject(abroad policy.Position) policy.Subject {
	return policy.Subject(abroad.String() + " at " + p.Name)
}

// Use says which certificates of which partner a verifier is for.
type Use struct {
	Partner string
	Orders  bool // those of role keys; otherwise the client's
}

// Trust is one version of the partners' anchors and revocation lists.
type Trust map[Use]*certs.Verifier

// Office is what the routes for partners share. The server fills it in.
type Office struct {
	Partners []*Partner
	Store    *store.Store
	Audit    *audit.Log
	Log      *slog.Logger
	Now      func() time.Time
	Allowed  func() // counts a decision that the proxy does not record

	trust *atomic.Pointer[Trust]
}

// NewOffice returns one without partners.
func NewOffice() *Office { return &Office{trust: &atomic.Pointer[Trust]{}} }

// Successor returns one for other partners. The two have the same trust in force.
func (o *Office) Successor() *Office {
	next := *o
	next.Partners = nil
	return &next
}

// SetTrust puts a version in force. Call it before the first request.
func (o *Office) SetTrust(t Trust) { o.trust.Store(&t) }

// Named returns a partner, or nil.
func (o *Office) Named(name string) *Partner {
	if i := slices.IndexFunc(o.Partners, func(p *Partner) bool { return p.Name == name }); i >= 0 {
		return o.Partners[i]
	}
	return nil
}

func (o *Office) verifier(use Use) (*certs.Verifier, error) {
	if v := (*o.trust.Load())[use]; v != nil {
		return v, nil
	}
	return nil, &certs.Error{Reason: certs.UnknownIssuer, Detail: "no anchor is in force for the certificate"}
}

func hasName(c *x509.Certificate, wanted []certs.Name) bool {
	return slices.ContainsFunc(certs.Names(c), func(name certs.Name) bool { return slices.Contains(wanted, name) })
}

// badCertificate answers 503 while only the status is unknown: a gateway takes a 4xx as its order's last word.
func badCertificate(status int, reason, whose string, err error) *desk.Failure {
	if invalid, ok := errors.AsType[*certs.Error](err); ok && invalid.Reason.Passing() {
		status = http.StatusServiceUnavailable
	}
	return &desk.Failure{Status: status, Reason: reason, Detail: whose + " is refused: " + signature.Reword(err)}
}
