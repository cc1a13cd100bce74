package signature

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

// byteRange is that PDF name, with each letter as it is or in hex.
var byteRange = regexp.MustCompile(`/(?:B|#42)(?:y|#79)(?:t|#74)(?:e|#65)(?:R|#52)(?:a|#61)(?:n|#6[eE])(?:g|#67)(?:e|#65)`)

// hidesPDF spots JSON or XML that is also what a PDF's signature covers. Viewers
// skip what stands around a PDF, and would accept the detached signature put into it.
func hidesPDF(document []byte) bool {
	text := trimmed(document)
	return (bytes.HasPrefix(text, []byte("{")) || bytes.HasPrefix(text, []byte("<"))) && byteRange.Match(text)
}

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
