package auth

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

// enrolledName is a card name within one trust entry, or within any if that is empty.
type enrolledName struct {
	trust string
	name  certs.Name
}

func indexEnrolments(trust []Trust, enrolments []policy.Enrolment) (map[enrolledName][]policy.Subject, error) {
	entries := make([]string, len(trust))
	for i, t := range trust {
		entries[i] = t.Name
	}
	index := make(map[enrolledName][]policy.Subject, len(enrolments))
	var problems source.Problems
	for _, e := range enrolments {
		report := func(message, hint string) {
			problems.Add(&source.Problem{File: e.File, Line: e.Line, Column: e.Column, Message: message, Hint: hint})
		}
		entry, written := "", e.Card
		if i := strings.IndexAny(written, "/:"); i > 0 && written[i] == '/' {
			entry, written = written[:i], written[i+1:]
		}
		name, err := certs.ParseName(written)
		switch {
		case err != nil:
			report(err.Error(), "gateway card list prints a card's names")
		case entry != "" && !slices.Contains(entries, entry):
			report(fmt.Sprintf("unknown trust entry %q", entry), source.Suggest(entry, entries))
		case entry == "" && len(entries) > 1 && !name.IsHash():
			report(fmt.Sprintf("the card name %q does not say which trust entry may vouch for it", written),
				"start it with one of: "+strings.Join(entries, "/, ")+"/")
		default:
			key := enrolledName{entry, name}
			index[key] = append(index[key], e.Subject)
		}
	}
	return index, problems.Err()
}

// subjects returns who is enrolled with a certificate that a trust entry has accepted.
func (a *Authenticator) subjects(entry string, cert *x509.Certificate) []policy.Subject {
	var found []policy.Subject
	for _, name := range certs.Names(cert) {
		found = append(found, a.enrolled[enrolledName{entry, name}]...)
		found = append(found, a.enrolled[enrolledName{"", name}]...)
	}
	return found
}
