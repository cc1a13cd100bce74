package ca

import (
	"crypto/x509/pkix"
	"slices"

	"github.com/rolegate/rolegate/internal/ca/record"
)

// Order is all that a certificate will say, but for its key.
type Order struct {
	Days int // 0 is the profile's own

	profile Profile
	subject []byte
	names   []pkix.Extension
}

// NewOrder checks a holder's names against the profile.
func NewOrder(profile Profile, subject Subject, names ...Name) (Order, error) {
	encoded, err := subject.encode()
	if err != nil {
		return Order{}, err
	}
	return newOrder(profile, encoded, names)
}

func newOrder(profile Profile, subject []byte, names []Name) (Order, error) {
	if _, ok := profiles[profile]; !ok {
		return Order{}, BadInput("unknown profile %q", profile)
	}
	extensions, err := encodeNames(profile, names)
	return Order{profile: profile, subject: subject, names: extensions}, err
}

// orderLike keeps a certificate's names byte for byte, so that its enrolment goes on matching.
func orderLike(old record.Entry, days int) Order {
	names := slices.DeleteFunc(slices.Clone(old.Certificate.Extensions), func(e pkix.Extension) bool { return !e.Id.Equal(alternativeNamesID) })
	return Order{Days: days, profile: Profile(old.Profile), subject: old.Certificate.RawSubject, names: names}
}
