package certs

import "fmt"

// Reason says why a certificate was refused, in a form for logs and metrics.
// Later releases may add reasons.
type Reason string

// The reasons for a refusal.
const (
	UnknownIssuer        Reason = "unknown-issuer"        // no path leads to an anchor
	BadSignature         Reason = "bad-signature"         // the named issuer did not sign it
	Expired              Reason = "expired"               // the card's certificate
	NotYetValid          Reason = "not-yet-valid"         // the card's certificate, or an issuer's
	IssuerExpired        Reason = "issuer-expired"        // an issuer's certificate, or the anchor
	Revoked              Reason = "revoked"               // the card's certificate, or an issuer's
	NoCRL                Reason = "no-crl"                // no usable CRL covers a certificate
	CRLExpired           Reason = "crl-expired"           // the newest that does is out of date
	ResponderUnreachable Reason = "responder-unreachable" // no OCSP answer came, and there is no CRL
	BadOCSPAnswer        Reason = "bad-ocsp-answer"       // one came that cannot be believed
	UnknownToResponder   Reason = "unknown-to-responder"  // it says that it does not know the certificate
	WrongPolicy          Reason = "wrong-policy"          // the card has none of the required certificate policies
	KeyUsage             Reason = "key-usage"             // the card's key may not sign
	ExtendedKeyUsage     Reason = "extended-key-usage"    // it is not for logging in
	WeakAlgorithm        Reason = "weak-algorithm"        // a key or signature is weak or unsupported
	Invalid              Reason = "invalid"               // any other rule of RFC 5280, or a limit
)

// Passing reports whether the fault lies in what is known about revocation, and
// not in the certificate, so that a later attempt may succeed.
func (r Reason) Passing() bool {
	return r == NoCRL || r == CRLExpired || r == ResponderUnreachable || r == BadOCSPAnswer || r == UnknownToResponder
}

// Error is the refusal of a certificate.
type Error struct {
	Reason Reason
	Detail string // a sentence for the card's holder; its wording may change
}

// Error returns a plain sentence, fit to show to the card's holder.
func (e *Error) Error() string {
	if e.Detail == "" {
		return fmt.Sprintf("the card was refused (%s)", e.Reason)
	}
	return e.Detail
}

func refuse(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}
