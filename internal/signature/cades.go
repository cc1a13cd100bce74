package signature

import (
	"errors"

	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

func (j job) signCMS() ([]byte, error) {
	return cms.Sign(cms.Request{
		Signer: j.signer, Chain: j.Key.Chain, Content: [][]byte{j.Document}, Time: j.Time, MediaType: j.MediaType, Stamp: j.stamp,
	})
}

func verifyCMS(signed, document []byte) (*Verified, error) {
	if document == nil {
		return nil, ErrDetached
	}
	s, err := cms.Verify(signed, document)
	if err != nil {
		return nil, err
	}
	if s.Time.IsZero() {
		return nil, errors.New("the signature has no signing time")
	}
	return fromCMS(CMS, s, document)
}

func fromCMS(f Format, s *cms.Signature, document []byte) (*Verified, error) {
	v := &Verified{Format: f, Algorithm: s.Algorithm.String(), Document: document, MediaType: s.MediaType, Chain: s.Chain, Time: s.Time.UTC(), digest: s.Digest}
	return v.stamped(s.Token, s.Value)
}
