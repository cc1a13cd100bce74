package auth

import (
	"cmp"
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

func indexEnrolments(trust []Trust, enrolments []policy.Enrolment, problems *source.Problems) map[enrolledName][]policy.Subject {
	entries := make([]string, len(trust))
	for i, t := range trust {
		entries[i] = t.Name
	}
	index := make(map[enrolledName][]policy.Subject, len(enrolments))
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
			index[key] = append(index[key], cmp.Or(e.Subject, policy.Subject(e.Host)))
		}
	}
	return index
}

// lists spares the validation of a certificate that is not in the roll anyway.
func (r *roll) lists(der []byte) bool {
	if r.accepted.has(der) {
		return true
	}
	cert, err := x509.ParseCertificate(der)
	return err == nil && r.enrols(certs.Names(cert)...)
}

// enrols reports whether any trust entry has one of the names.
func (r *roll) enrols(names ...certs.Name) bool {
	return slices.ContainsFunc(r.trust, func(t Trust) bool { return len(r.subjects(t.Name, names)) > 0 })
}

// subjects returns who is enrolled with a certificate that a trust entry has accepted.
func (r *roll) subjects(entry string, names []certs.Name) []policy.Subject {
	var found []policy.Subject
	for _, name := range names {
		found = append(found, r.enrolled[enrolledName{entry, name}]...)
		found = append(found, r.enrolled[enrolledName{"", name}]...)
	}
	return found
}
