// Package extension reads X.509 extensions without allocating, as a CRL may
// have millions.
package extension

import (
	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// Extension points into the DER that it was read from.
type Extension struct {
	ID, Value cryptobyte.String // the contents of the OID and of the octet string
	Critical  bool
}

// Read reads one extension and advances.
func (e *Extension) Read(der *cryptobyte.String) bool {
	var fields cryptobyte.String
	e.Critical = false
	return der.ReadASN1(&fields, asn1.SEQUENCE) && fields.ReadASN1(&e.ID, asn1.OBJECT_IDENTIFIER) &&
		(!fields.PeekASN1Tag(asn1.BOOLEAN) || fields.ReadASN1Boolean(&e.Critical)) &&
		fields.ReadASN1(&e.Value, asn1.OCTET_STRING) && fields.Empty()
}
