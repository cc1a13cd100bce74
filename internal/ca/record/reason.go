package record

import (
	"fmt"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
)

// Reason is a CRLReason of RFC 5280, section 5.3.1.
type Reason int

// The reasons that apply to a certificate which is not a CA's.
const (
	Unspecified        Reason = 0
	KeyCompromise      Reason = 1
	AffiliationChanged Reason = 3
	Superseded         Reason = 4
	Cessation          Reason = 5
	Hold               Reason = 6
	Release            Reason = 8 // ends a hold, and is never on a CRL
	PrivilegeWithdrawn Reason = 9
)

var reasonNames = map[Reason]string{
	Unspecified: "unspecified", KeyCompromise: "key-compromise", AffiliationChanged: "affiliation-changed", Superseded: "superseded",
	Cessation: "cessation-of-operation", Hold: "hold", PrivilegeWithdrawn: "privilege-withdrawn",
}

func (r Reason) String() string { return reasonNames[r] }

// ParseReason reads a reason to revoke, also in the RFC's spelling.
func ParseReason(text string) (Reason, error) {
	fold := func(s string) string { return strings.ToLower(strings.ReplaceAll(s, "-", "")) }
	var known []string
	for reason, name := range reasonNames {
		if fold(text) == fold(name) || reason == Hold && fold(text) == "certificatehold" {
			return reason, nil
		}
		known = append(known, name)
	}
	return 0, fmt.Errorf("unknown reason %q; %s", text, source.Suggest(text, known))
}
