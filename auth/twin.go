package auth

import (
	"crypto/ecdsa"
	"crypto/sha256"
	"encoding/asn1"
	"fmt"
	"math/big"

	"github.com/rolegate/rolegate/certs"
)

// enrolsTwin reports whether a certificate is enrolled by its hash under its other
// signature. Anybody can turn ECDSA's (r, s) into (r, n-s), which is as valid.
func (r *roll) enrolsTwin(path *certs.Path) bool {
	if len(path.Certificates) < 2 {
		return false
	}
	key, isECDSA := path.Certificates[1].PublicKey.(*ecdsa.PublicKey)
	if !isECDSA {
		return false
	}
	twin, err := withOtherSignature(path.Certificates[0].Raw, key.Params().N)
	return err != nil || r.enrols(certs.Name(fmt.Sprintf("sha256:%x", sha256.Sum256(twin))))
}

func withOtherSignature(der []byte, order *big.Int) ([]byte, error) {
	var cert struct {
		Signed, Algorithm asn1.RawValue
		Signature         asn1.BitString
	}
	var pair struct{ R, S *big.Int }
	if _, err := asn1.Unmarshal(der, &cert); err != nil {
		return nil, err
	}
	if _, err := asn1.Unmarshal(cert.Signature.Bytes, &pair); err != nil {
		return nil, err
	}
	pair.S.Sub(order, pair.S)
	other, err := asn1.Marshal(pair)
	if err != nil {
		return nil, err
	}
	cert.Signature = asn1.BitString{Bytes: other, BitLength: 8 * len(other)}
	return asn1.Marshal(cert)
}
