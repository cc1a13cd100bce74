package crl

// Reason is why a certificate is on a list (RFC 5280, section 5.3.1).
type Reason uint8

// The reasons that are not final.
const (
	Hold     Reason = 6
	Released Reason = 8 // removeFromCRL
)

// Phrase follows the name of a certificate in a sentence.
func (r Reason) Phrase() string {
	switch r {
	case Hold:
		return "has been revoked for the time being: it is on hold"
	case 1, 2:
		return "has been revoked, as a key was lost or stolen"
	case 4:
		return "has been revoked, as a newer one replaces it"
	}
	return "has been revoked"
}

// Reasons is a set of ReasonFlags, without the unused one (section 4.2.1.13).
type Reasons uint8

// AllReasons is what lists must cover between them.
const AllReasons Reasons = 0xff
