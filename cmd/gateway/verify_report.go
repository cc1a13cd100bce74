package main

import (
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/signature"
)

// signatureReport is what verify prints. A broken signature has only the first four members.
type signatureReport struct {
	File   string       `json:"file"`
	Valid  bool         `json:"valid"`
	Reason certs.Reason `json:"reason"`
	Detail string       `json:"detail"`

	Format      signature.Format `json:"format,omitempty"`
	Algorithm   string           `json:"algorithm,omitempty"`
	Signer      *signerReport    `json:"signer,omitempty"`
	Document    *coveredReport   `json:"document,omitempty"`
	ClaimedTime time.Time        `json:"claimed_time,omitzero"`
	Timestamp   *timestampReport `json:"timestamp,omitempty"`
	ValidatedAt time.Time        `json:"validated_at,omitzero"`
}

type signerReport struct {
	Subject string `json:"subject"`
	SHA256  string `json:"sha256"`
}

type coveredReport struct {
	MediaType string `json:"media_type"`
	Bytes     int    `json:"bytes"`
	SHA256    string `json:"sha256"`
}

type timestampReport struct {
	Time      time.Time `json:"time"`
	Authority string    `json:"authority"`
	Trusted   bool      `json:"trusted"`
	Detail    string    `json:"detail"`
}

func reportOn(file string, v *signature.Verified) signatureReport {
	hash := func(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
	r := signatureReport{
		File: file, Format: v.Format, Algorithm: v.Algorithm, ClaimedTime: v.Time,
		Signer:   &signerReport{subjectText(v.Chain[0]), hash(v.Chain[0].Raw)},
		Document: &coveredReport{v.MediaType, len(v.Document), hash(v.Document)},
	}
	if v.Timestamp != nil {
		r.Timestamp = &timestampReport{Time: v.Timestamp.Time, Authority: subjectText(v.Timestamp.Chain[0])}
	}
	return r
}

// subjectText is in the order and with the escapes of RFC 4514.
func subjectText(c *x509.Certificate) string {
	for _, name := range certs.Names(c) {
		if subject, ok := strings.CutPrefix(string(name), "dn:"); ok {
			return subject
		}
	}
	return c.Subject.String()
}

func (r signatureReport) print(out io.Writer) {
	if r.Valid {
		printLine(out, 0, "%s: valid", r.File)
	} else {
		printLine(out, 0, "%s: refused (%s): %s", r.File, r.Reason, r.Detail)
	}
	if r.Signer == nil {
		return
	}
	if r.Valid {
		printLine(out, 1, "signed by  %s", r.Signer.Subject)
	} else {
		printLine(out, 1, "claims     %s", r.Signer.Subject)
	}
	if stamp := r.Timestamp; stamp != nil && stamp.Trusted {
		printLine(out, 1, "time       %s, by a timestamp from %s", stamp.Time.Format(time.RFC3339), stamp.Authority)
	} else {
		printLine(out, 1, "time       %s, only claimed by the signer; the certificate is judged as of %s",
			r.ClaimedTime.Format(time.RFC3339), r.ValidatedAt.Format(time.RFC3339))
		if stamp != nil {
			printLine(out, 1, "timestamp  not trusted: %s", stamp.Detail)
		}
	}
	printLine(out, 1, "document   %s, %d bytes, SHA-256 %s", cmp.Or(r.Document.MediaType, "no type"), r.Document.Bytes, r.Document.SHA256)
	printLine(out, 1, "format     %s, %s", r.Format, r.Algorithm)
}
