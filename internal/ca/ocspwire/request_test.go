package ocspwire

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"slices"
	"testing"
	"time"

	"golang.org/x/crypto/ocsp"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// encode writes a request with encoding/asn1, which shares no code with the reader.
func encode(t testing.TB, certificates int, extensions ...pkix.Extension) []byte {
	type certID struct {
		Hash      pkix.AlgorithmIdentifier
		Name, Key []byte
		Serial    *big.Int
	}
	type single struct{ ID certID }
	var request struct {
		TBS struct {
			List       []single
			Extensions []pkix.Extension `asn1:"explicit,tag:2,optional"`
		}
	}
	one := single{certID{pkix.AlgorithmIdentifier{Algorithm: asn1.ObjectIdentifier{1, 3, 14, 3, 2, 26}}, make([]byte, 20), make([]byte, 20), big.NewInt(-7)}}
	request.TBS.List, request.TBS.Extensions = slices.Repeat([]single{one}, certificates), extensions
	der, err := asn1.Marshal(request)
	if err != nil {
		t.Fatal(err)
	}
	return der
}

func nonce(size int) pkix.Extension {
	return pkix.Extension{Id: nonceID, Value: bytes.Repeat([]byte{7}, size)}
}

func TestRequestsAreBounded(t *testing.T) {
	got, err := ParseRequest(encode(t, MaxCertificates, nonce(maxNonce), pkix.Extension{Id: asn1.ObjectIdentifier{1, 2, 3}}))
	if err != nil || len(got.Certificates) != MaxCertificates || len(got.Nonce) != maxNonce || got.Certificates[0].hash != crypto.SHA1 {
		t.Errorf("at the limits: %+v, %v", got, err)
	}
	for name, der := range map[string][]byte{
		"no certificate": encode(t, 0), "too many": encode(t, MaxCertificates+1),
		"a long nonce": encode(t, 1, nonce(maxNonce+1)), "an empty nonce": encode(t, 1, nonce(0)), "two nonces": encode(t, 1, nonce(8), nonce(8)),
		"an unknown critical extension": encode(t, 1, pkix.Extension{Id: asn1.ObjectIdentifier{1, 2, 3}, Critical: true}),
	} {
		if _, err := ParseRequest(der); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

// Whatever is accepted must give an answer that another implementation reads and verifies.
func FuzzParseRequest(f *testing.F) {
	ca, err := exampleca.New("CA", time.Now())
	if err != nil {
		f.Fatal(err)
	}
	f.Add(encode(f, 1))
	f.Add(encode(f, 3, nonce(18)))
	f.Fuzz(func(t *testing.T, der []byte) {
		request, err := ParseRequest(der)
		if err != nil || request.Certificates[0].hash == 0 {
			return
		}
		id := request.Certificates[0]
		response := Response{Answers: []Answer{{ID: id, Known: id.IssuedBy(ca.Certificate)}}, Nonce: request.Nonce, ThisUpdate: time.Now(), NextUpdate: time.Now()}
		signed, err := response.Sign(ca.Certificate, ca.Key.(*ecdsa.PrivateKey))
		if err != nil {
			t.Fatal(err)
		}
		read, err := ocsp.ParseResponse(signed, ca.Certificate)
		if err != nil || read.Status != ocsp.Unknown || read.SerialNumber.Cmp(id.Serial) != 0 || !bytes.Contains(read.TBSResponseData, request.Nonce) {
			t.Errorf("read back %+v, %v", read, err)
		}
	})
}
