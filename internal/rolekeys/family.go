package rolekeys

import (
	"errors"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// ParseURI reads the URI of a role key, which must say which of a token's keys it means.
func ParseURI(text string) (pkcs11uri.URI, error) {
	uri, err := pkcs11uri.Parse(text)
	switch {
	case err != nil:
		return nil, err
	case uri[pkcs11uri.Object] == "" && uri[pkcs11uri.ID] == "":
		return nil, errors.New("pkcs11: URI: does not say which key is the position's; add object=LABEL")
	case !uri.Matches(pkcs11uri.URI{pkcs11uri.Type: "private"}):
		return nil, errors.New("pkcs11: URI: does not name a private key; write type=private, or leave type out")
	}
	return uri, nil
}
