package cms

import (
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
)

// Request is what goes into a detached signature.
type Request struct {
	Signer    algorithm.Signer
	Chain     []*x509.Certificate
	Content   [][]byte  // in pieces
	Time      time.Time // zero for none
	MediaType string    // empty for none
	// Stamp returns a timestamp token for the signature's value, or nil for none.
	Stamp func(value []byte) ([]byte, error)
}

// Sign returns a detached signature in DER.
func Sign(r Request) ([]byte, error) {
	leaf, hash := r.Chain[0], pkix.AlgorithmIdentifier{Algorithm: hashes[r.Signer.Hash].alone}
	signed, signedErr := signedAttributes(r)
	id, idErr := asn1.Marshal(issuerAndSerial{asn1.RawValue{FullBytes: leaf.RawIssuer}, leaf.SerialNumber})
	scheme, schemeErr := identify(r.Signer.Algorithm)
	if err := errors.Join(signedErr, idErr, schemeErr); err != nil {
		return nil, err
	}
	value, err := r.Signer.Sign(signed)
	if err != nil {
		return nil, err
	}
	signer := signerInfo{
		Version: 1, ID: asn1.RawValue{FullBytes: id}, Hash: hash,
		Signed: asn1.RawValue{FullBytes: retag(signed, storedTag)}, Algorithm: scheme, Value: value,
	}
	token, err := r.Stamp(value)
	if err != nil {
		return nil, err
	}
	if token != nil {
		signer.Unsigned = []attribute{{oidTimestamp, []asn1.RawValue{{FullBytes: token}}}}
	}
	data := signedData{Version: 1, Hashes: []pkix.AlgorithmIdentifier{hash}, Content: content{Type: oidData}, Signers: []signerInfo{signer}}
	for _, c := range r.Chain {
		data.Certificates = append(data.Certificates, asn1.RawValue{FullBytes: c.Raw})
	}
	return asn1.Marshal(contentInfo{oidSignedData, data})
}

func signedAttributes(r Request) ([]byte, error) {
	var attributes []attribute
	var failed error
	add := func(id oid, value any) {
		der, err := asn1.Marshal(value)
		attributes, failed = append(attributes, attribute{id, []asn1.RawValue{{FullBytes: der}}}), errors.Join(failed, err)
	}
	add(oidContentType, oidData)
	add(oidMessageDigest, algorithm.Digest(r.Signer.Hash, r.Content...))
	add(oidCertificateV2, signingCertificate{[]certificateID{{Digest: algorithm.Digest(crypto.SHA256, r.Chain[0].Raw)}}})
	if !r.Time.IsZero() {
		add(oidSigningTime, r.Time.UTC())
	}
	if r.MediaType != "" {
		add(oidMediaType, asn1.RawValue{Tag: asn1.TagUTF8String, Bytes: []byte(r.MediaType)})
	}
	if failed != nil {
		return nil, failed
	}
	return asn1.MarshalWithParams(attributes, "set")
}
