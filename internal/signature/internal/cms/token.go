package cms

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
)

// The messages of RFC 3161, section 2.4.
type (
	imprint struct {
		Hash   pkix.AlgorithmIdentifier
		Digest []byte
	}
	query struct {
		Version          int
		Imprint          imprint
		Nonce            *big.Int
		WantCertificates bool
	}
	reply struct {
		Status struct {
			Code int
			Text []string `asn1:"optional"`
		}
		Token asn1.RawValue `asn1:"optional"`
	}
	tokenInfo struct {
		Version  int
		Policy   asn1.RawValue
		Imprint  imprint
		Serial   *big.Int
		Time     time.Time `asn1:"generalized"`
		Accuracy struct {
			Raw asn1.RawContent
		} `asn1:"optional"`
		Ordering   bool             `asn1:"optional"`
		Nonce      *big.Int         `asn1:"optional"`
		Name       asn1.RawValue    `asn1:"optional,tag:0"`
		Extensions []pkix.Extension `asn1:"optional,tag:1"`
	}
)

// Query asks for a timestamp on a message.
func Query(message []byte, nonce *big.Int) ([]byte, error) {
	hash := pkix.AlgorithmIdentifier{Algorithm: hashes[crypto.SHA256].alone, Parameters: asn1.NullRawValue}
	return asn1.Marshal(query{1, imprint{hash, algorithm.Digest(crypto.SHA256, message)}, nonce, true})
}

// Granted returns the token in an authority's reply.
func Granted(der []byte) ([]byte, error) {
	const granted, grantedWithChanges = 0, 1
	var r reply
	if decode(der, &r) != nil {
		return nil, errors.New("the reply is not a timestamp reply")
	}
	if code := r.Status.Code; code != granted && code != grantedWithChanges {
		return nil, fmt.Errorf("the authority refused with status %d, %.200q", code, strings.Join(r.Status.Text, " "))
	}
	return r.Token.FullBytes, nil
}

// Token is a timestamp that matches its message and its certificate.
type Token struct {
	Time  time.Time
	Nonce *big.Int            // or nil
	Chain []*x509.Certificate // the authority's first
}

// VerifyToken checks that a token is for a message, and by a key that is meant for timestamps.
func VerifyToken(der, message []byte) (*Token, error) {
	data, err := parse(der)
	if err != nil {
		return nil, err
	}
	var info tokenInfo
	if !data.Content.Type.Equal(oidTSTInfo) || decode(data.Content.Bytes, &info) != nil || info.Version != 1 ||
		slices.ContainsFunc(info.Extensions, func(e pkix.Extension) bool { return e.Critical }) {
		return nil, errors.New("it is not a timestamp token of a known kind")
	}
	s, err := data.verify(data.Content.Bytes)
	if err != nil {
		return nil, err
	}
	hash, err := hashOf(info.Imprint.Hash)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(info.Imprint.Digest, algorithm.Digest(hash, message)) {
		return nil, errors.New("it is for another signature")
	}
	if !onlyForTimestamps(s.Chain[0]) {
		return nil, errors.New("its certificate does not have timeStamping as its only, critical purpose")
	}
	return &Token{info.Time.UTC(), info.Nonce, s.Chain}, nil
}

// onlyForTimestamps applies RFC 3161, section 2.3.
func onlyForTimestamps(c *x509.Certificate) bool {
	return slices.Equal(c.ExtKeyUsage, []x509.ExtKeyUsage{x509.ExtKeyUsageTimeStamping}) && len(c.UnknownExtKeyUsage) == 0 &&
		slices.ContainsFunc(c.Extensions, func(e pkix.Extension) bool { return e.Critical && e.Id.Equal(oid{2, 5, 29, 37}) })
}
