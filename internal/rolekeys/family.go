package rolekeys

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

// ParseURI reads the URI of a role key, which must say which of a token's keys it means.
func ParseURI(text string) (pkcs11uri.URI, error) {
	uri, err := pkcs11uri.Parse(text)
	switch {
	case err != nil:
		return nil, err
	case uri[pkcs11uri.Object] == "" && uri[pkcs11uri.ID] == "":
		return nil, errors.New("pkcs11: URI: does not say which key is the position's; add object=LABEL")
	case generationSuffix.MatchString(uri[pkcs11uri.Object]):
		return nil, errors.New("pkcs11: URI: the object ends in # and a number, as only keys from a rotation do; leave that out, since the certificate says which key is current")
	case !uri.Matches(pkcs11uri.URI{pkcs11uri.Type: "private"}):
		return nil, errors.New("pkcs11: URI: does not name a private key; write type=private, or leave type out")
	}
	return uri, nil
}

// generationSuffix ends the label of each key that a rotation has made: buyer-north#2, buyer-north#3.
var generationSuffix = regexp.MustCompile(`#([1-9][0-9]{0,5})$`)

// family is the keys on a token that are one entry's: the one that its URI names, and its successors.
type family struct {
	at    token.Address
	label string // what the successors' labels start with
}

func (e Entry) family() (family, error) {
	uri, err := ParseURI(e.Key)
	if err != nil {
		return family{}, KeyError{err}
	}
	at, err := token.Resolve(uri, e.Dir, pki.ReadSecret)
	if err != nil {
		return family{}, KeyError{err}
	}
	return family{at, cmp.Or(uri[pkcs11uri.Object], e.Position.String())}, nil
}

// members returns the family's keys, the oldest first.
func (f family) members(pairs []token.Pair) (keys []Held) {
	for _, pair := range pairs {
		if suffix := generationSuffix.FindStringSubmatch(pair.Label); suffix != nil && pair.Label == f.label+suffix[0] {
			generation, _ := strconv.Atoi(suffix[1]) // six digits
			keys = append(keys, Held{Pair: pair, Present: true, generation: generation})
		} else if f.at.URI.Matches(pair.Name()) {
			keys = append(keys, Held{Pair: pair, Present: true, generation: 1})
		}
	}
	slices.SortStableFunc(keys, func(a, b Held) int { return a.generation - b.generation })
	return keys
}

// next names a key that comes after all of these.
func (f family) next(keys []Held) (id, label string) {
	random := make([]byte, 8)
	_, _ = rand.Read(random) // never fails
	last := 0
	for _, key := range keys {
		last = max(last, key.generation)
	}
	if last == 0 {
		return cmp.Or(f.at.URI[pkcs11uri.ID], string(random)), f.label
	}
	return string(random), fmt.Sprintf("%s#%d", f.label, last+1)
}
