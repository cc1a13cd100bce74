package signature

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
)

const (
	dsig      = document.SignatureNamespace
	xades     = "http://uri.etsi.org/01903/v1.3.2#"
	exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#"
	xmlPSS    = "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1" // RFC 9231, section 2.3.10
	xmlTime   = "2006-01-02T15:04:05Z"

	declareDS    = ` xmlns:ds="` + dsig + `"`
	declareXAdES = ` xmlns:xades="` + xades + `"`
)

var (
	xmlDigests = map[crypto.Hash]string{
		crypto.SHA256: "http://www.w3.org/2001/04/xmlenc#sha256",
		crypto.SHA384: "http://www.w3.org/2001/04/xmldsig-more#sha384",
		crypto.SHA512: "http://www.w3.org/2001/04/xmlenc#sha512",
	}
	xmlMethods = map[string]string{
		"PS256": xmlPSS,
		"RS256": "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
		"ES256": "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256",
		"ES384": "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384",
		"ES512": "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512",
	}
	markupEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")
)

// xmlSignature is XAdES baseline B, or T with a token (ETSI EN 319 132-1).
//
// The parts that are hashed are written in their canonical form. Verification
// writes them again, so a change here must keep the old form for old signatures.
type xmlSignature struct {
	algorithm algorithm.Algorithm
	chain     []*x509.Certificate
	time      time.Time
	mediaType string
	prefixes  []string // inclusive ones
	digest    []byte   // of the document
	value     []byte
	token     []byte
}

func tag(name, attributes string, content ...string) string {
	return "<" + name + attributes + ">" + strings.Join(content, "") + "</" + name + ">"
}

func attr(name, value string) string { return " " + name + `="` + markupEscapes.Replace(value) + `"` }

func method(name, uri string, content ...string) string {
	return tag(name, attr("Algorithm", uri), content...)
}

func binaryTag(name, attributes string, value []byte) string {
	return tag(name, attributes, base64.StdEncoding.EncodeToString(value))
}

// id cannot be one of the document's own, as it comes from the document's hash.
func (s xmlSignature) id(part string) string { return fmt.Sprintf("%s-%.16x", part, s.digest) }

func (s xmlSignature) digestTags(declaration string, digest []byte) string {
	return tag("ds:DigestMethod", declaration+attr("Algorithm", xmlDigests[s.algorithm.Hash])) + binaryTag("ds:DigestValue", declaration, digest)
}

func (s xmlSignature) signedProperties() string {
	certificate := s.digestTags(declareDS, algorithm.Digest(s.algorithm.Hash, s.chain[0].Raw))
	return tag("xades:SignedProperties", declareXAdES+attr("Id", s.id("properties")),
		tag("xades:SignedSignatureProperties", "",
			tag("xades:SigningTime", "", s.time.Format(xmlTime)),
			tag("xades:SigningCertificateV2", "", tag("xades:Cert", "", tag("xades:CertDigest", "", certificate)))),
		tag("xades:SignedDataObjectProperties", "",
			tag("xades:DataObjectFormat", attr("ObjectReference", "#"+s.id("document")),
				tag("xades:MimeType", "", markupEscapes.Replace(s.mediaType)))))
}

func (s xmlSignature) signedInfo() string {
	var inclusive string
	if len(s.prefixes) > 0 {
		inclusive = tag("ec:InclusiveNamespaces", attr("xmlns:ec", exclusive)+attr("PrefixList", strings.Join(s.prefixes, " ")))
	}
	return tag("ds:SignedInfo", declareDS,
		method("ds:CanonicalizationMethod", exclusive),
		method("ds:SignatureMethod", xmlMethods[s.algorithm.String()]),
		tag("ds:Reference", attr("Id", s.id("document"))+attr("URI", ""),
			tag("ds:Transforms", "", method("ds:Transform", dsig+"enveloped-signature"), method("ds:Transform", exclusive, inclusive)),
			s.digestTags("", s.digest)),
		tag("ds:Reference", attr("Type", "http://uri.etsi.org/01903#SignedProperties")+attr("URI", "#"+s.id("properties")),
			tag("ds:Transforms", "", method("ds:Transform", exclusive)),
			s.digestTags("", algorithm.Digest(s.algorithm.Hash, []byte(s.signedProperties())))))
}

func (s xmlSignature) signatureValue() string {
	return binaryTag("ds:SignatureValue", declareDS, s.value)
}

func (s xmlSignature) element() string {
	var certificates []string
	for _, c := range s.chain {
		certificates = append(certificates, binaryTag("ds:X509Certificate", "", c.Raw))
	}
	var unsigned string
	if s.token != nil {
		unsigned = tag("xades:UnsignedProperties", "", tag("xades:UnsignedSignatureProperties", "", tag("xades:SignatureTimeStamp", "",
			method("ds:CanonicalizationMethod", exclusive), binaryTag("xades:EncapsulatedTimeStamp", "", s.token))))
	}
	return tag("ds:Signature", declareDS+attr("Id", s.id("signature")),
		s.signedInfo(), s.signatureValue(),
		tag("ds:KeyInfo", "", tag("ds:X509Data", "", certificates...)),
		tag("ds:Object", "", tag("xades:QualifyingProperties", declareXAdES+attr("Target", "#"+s.id("signature")), s.signedProperties(), unsigned)))
}
