package signature

import (
	"errors"

	"github.com/rolegate/rolegate/internal/signature/internal/cms"
	"github.com/rolegate/rolegate/internal/signature/internal/pdf"
)

func (j job) signPDF() ([]byte, error) {
	// The room is fixed before signing. The issuer's name and the value are each
	// shorter than the key's certificate.
	room := 512 + 2*len(j.Key.Chain[0].Raw)
	for _, c := range j.Key.Chain {
		room += len(c.Raw)
	}
	if j.Timestamps != nil {
		room += maxReply
	}
	slot, err := pdf.Prepare(j.Document, j.Time, room)
	if err != nil {
		return nil, badDocument(err)
	}
	// PAdES has the time in the PDF, and forbids it in the CMS (ETSI EN 319 142-1, section 6.3).
	der, err := cms.Sign(cms.Request{Signer: j.signer, Chain: j.Key.Chain, Content: slot.Covered(), Stamp: j.stamp})
	if err == nil {
		err = slot.Fill(der)
	}
	if err != nil {
		return nil, err
	}
	return slot.Data, nil
}

func verifyPDF(signed, original []byte) (*Verified, error) {
	file, err := pdf.ReadSigned(signed)
	if err != nil {
		return nil, err
	}
	s, err := cms.Verify(file.Signature, file.Covered()...)
	switch {
	case err != nil:
		return nil, err
	case !s.Time.IsZero():
		// Otherwise whoever may have bytes signed as CMS could make signed PDFs.
		return nil, errors.New("the signature was made for a detached document, and not for a PDF")
	case original != nil && !file.Extends(original):
		return nil, cms.ErrChanged
	}
	s.Time, s.MediaType = file.Time, PDF.MediaType()
	return fromCMS(PDF, s, signed)
}
