package signature

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

const ublExtensions = "urn:oasis:names:specification:ubl:schema:xsd:CommonExtensionComponents-2"

func signableXML(data []byte) (*document.XML, error) {
	x, err := document.ParseXML(data)
	if err != nil {
		return nil, err
	}
	if len(strings.Join(x.ValuePrefixes(), " ")) > 4096 {
		return nil, errors.New("its values use too many namespace prefixes")
	}
	return x, x.CheckWhole()
}

// placeIn returns the element that takes the signature. The schemas of UBL allow one
// only in an extension, so its authors leave the last one empty.
func placeIn(x *document.XML) *document.Node {
	if found := x.Root().Find(ublExtensions, "ExtensionContent"); len(found) > 0 && found[len(found)-1].Blank() {
		return found[len(found)-1]
	}
	return x.Root()
}

func (j job) signXML() ([]byte, error) {
	x, err := signableXML(j.Document)
	if err != nil {
		return nil, badDocument(err)
	}
	s := xmlSignature{
		algorithm: j.signer.Algorithm, chain: j.Key.Chain, time: j.Time,
		mediaType: cmp.Or(j.MediaType, XML.MediaType()), prefixes: x.ValuePrefixes(),
	}
	s.digest = algorithm.Digest(s.algorithm.Hash, x.Canonical(s.prefixes))
	if s.value, err = j.signer.SignPlain([]byte(s.signedInfo())); err != nil {
		return nil, err
	}
	if s.token, err = j.stamp([]byte(s.signatureValue())); err != nil {
		return nil, err
	}
	return x.Append(placeIn(x), s.element()), nil
}

var errForeignXML = errors.New("the XML signature is damaged, or is not of the form that the gateway makes")

// verifyXML follows no reference and runs no transform. It takes the values out of
// the signature, writes the signature that the gateway would have made of them, and
// demands the same. That leaves no room to wrap or to smuggle anything.
func verifyXML(signed, original []byte) (*Verified, error) {
	e, err := document.ParseEnveloped(signed)
	if err != nil {
		return nil, err
	}
	if err := e.Rest.CheckWhole(); err != nil {
		return nil, err
	}
	s, err := readXMLSignature(e.Signature)
	if err != nil {
		return nil, err
	}
	expected, err := document.ParseEnveloped([]byte("<a>" + s.element() + "</a>"))
	if err != nil || !bytes.Equal(expected.Signature.Canonical(), e.Signature.Canonical()) || e.Parent != placeIn(e.Rest) {
		return nil, errForeignXML
	}
	if err := s.algorithm.VerifyPlain(s.chain[0].PublicKey, []byte(s.signedInfo()), s.value); err != nil {
		return nil, err
	}
	canonical := e.Rest.Canonical(s.prefixes)
	if !bytes.Equal(s.digest, algorithm.Digest(s.algorithm.Hash, canonical)) || !slices.Equal(s.prefixes, e.Rest.ValuePrefixes()) {
		return nil, cms.ErrChanged
	}
	if original != nil {
		if x, err := signableXML(original); err != nil || !bytes.Equal(x.Canonical(s.prefixes), canonical) {
			return nil, cms.ErrChanged
		}
	}
	v := &Verified{Format: XML, Algorithm: s.algorithm.String(), Document: canonical, MediaType: s.mediaType, Chain: s.chain, Time: s.time}
	v.digest = algorithm.Digest(s.algorithm.Hash, []byte(s.signedInfo()))
	return v.stamped(s.token, []byte(s.signatureValue()))
}

// readXMLSignature may be careless: a value that it misreads fails the comparison.
func readXMLSignature(root *document.Node) (s xmlSignature, err error) {
	text := func(space, local string) string {
		for _, n := range root.Find(space, local) {
			value, _ := n.Text()
			return value
		}
		return ""
	}
	binary := func(text string) []byte {
		value, _ := base64.StdEncoding.DecodeString(text)
		return value
	}
	var ders [][]byte
	for _, n := range root.Find(dsig, "X509Certificate") {
		value, _ := n.Text()
		ders = append(ders, binary(value))
	}
	var chain []*x509.Certificate
	if chain, err = parseChain(ders); err != nil {
		return s, err
	}
	s = xmlSignature{
		chain: chain, mediaType: text(xades, "MimeType"), digest: binary(text(dsig, "DigestValue")), value: binary(text(dsig, "SignatureValue")),
	}
	if token := text(xades, "EncapsulatedTimeStamp"); token != "" {
		s.token = binary(token)
	}
	for _, n := range root.Find(exclusive, "InclusiveNamespaces") {
		s.prefixes = strings.Fields(n.Attribute("PrefixList"))
	}
	if s.time, err = time.Parse(xmlTime, text(xades, "SigningTime")); err != nil {
		return s, errForeignXML
	}
	pss := slices.ContainsFunc(root.Find(dsig, "SignatureMethod"), func(n *document.Node) bool { return n.Attribute("Algorithm") == xmlPSS })
	s.algorithm, err = algorithm.For(chain[0].PublicKey, pss)
	return s, err
}
