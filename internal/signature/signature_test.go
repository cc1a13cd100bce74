package signature_test

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

// refused demands that Check and Sign both blame the document, and leave the key alone.
func refused(t *testing.T, f signature.Format, document []byte, words string) {
	t.Helper()
	r := request(f, "ES256")
	r.Document = document
	_, signErr := signature.Sign(t.Context(), r)
	for _, err := range []error{signature.Check(f, document), signErr} {
		if wantError(t, string(document[:min(len(document), 60)]), err, words); !errors.Is(err, signature.ErrDocument) || tokenOf(r).calls != 0 {
			t.Errorf("%v is not ErrDocument, or the key was used", err)
		}
	}
}

func TestFaultsAreToldApart(t *testing.T) {
	away, huge := errors.New("the token is away"), make([]byte, signature.MaxDocument+1)
	for _, f := range formats {
		refused(t, f, nil, "empty")
		refused(t, f, huge, "32 MiB")

		r := request(f, "ES256")
		tokenOf(r).err = away
		if _, err := signature.Sign(t.Context(), r); !errors.Is(err, away) || errors.Is(err, signature.ErrDocument) || tokenOf(r).calls != 1 {
			t.Errorf("%s: got %v after %d calls", f, err, tokenOf(r).calls)
		}
		r.Key.Signer = request(f, "ES256").Key.Signer
		_, err := signature.Sign(t.Context(), r)
		wantError(t, "another key than the certificate's", err, "does not match")
	}
	r := request(signature.CMS, "RS256")
	r.Key.Chain[0] = certify(must(rsa.GenerateKey(rand.Reader, 1024)), "Weak")
	_, err := signature.Sign(t.Context(), r)
	wantError(t, "a weak key", err, "1024 bits")
	wantError(t, "a format", signature.Check("pgp", orderJSON), "unknown")
}

func TestTheSendersOwnWordsStayOutOfTheSignature(t *testing.T) {
	for _, f := range []signature.Format{signature.CMS, signature.JWS, signature.XML} {
		r := request(f, "ES256")
		r.MediaType = `text/x&y; author="Ann Archer"`
		if v := accepted(t, sign(t, r)); v.MediaType != "text/x&y" {
			t.Errorf("%s: the type is %q", f, v.MediaType)
		}
	}
}

func TestAnotherOriginalIsRefused(t *testing.T) {
	for _, f := range formats {
		s := sign(t, request(f, "ES256"))
		other := bytes.Replace(bytes.Replace(s.Document, []byte("4200"), []byte("4201"), 1), []byte("%PDF-1.3"), []byte("%PDF-1.4"), 1)
		_, err := signature.Verify(s.Data, other)
		wantError(t, string(f), err, "not the one that was signed")
	}
}

// Some bytes, such as an issuer's certificate, are not covered. None may alter what Verify reports.
func TestNoChangedByteAltersWhatWasSigned(t *testing.T) {
	authority := signaturetest.NewAuthority(t, nil)
	for _, f := range formats {
		t.Run(string(f), func(t *testing.T) {
			t.Parallel()
			r := request(f, "ES256")
			r.Timestamps = authority.Client()
			s := sign(t, r)
			want := must(signature.Verify(s.Data, s.Document))
			for at := 0; at < len(s.Data); at += 1 + len(s.Data)/500 {
				changed := bytes.Clone(s.Data)
				changed[at] ^= 1
				if got, err := signature.Verify(changed, s.Document); err == nil && (!sameStatement(got, want) ||
					got.Timestamp != nil && !got.Timestamp.Time.Equal(want.Timestamp.Time)) {
					t.Errorf("byte %d changes the result", at)
				}
			}
		})
	}
}

// A signed PDF holds its own signature.
var pdfSignature = regexp.MustCompile(`/Contents <\w+>`)

func sameStatement(a, b *signature.Verified) bool {
	return bytes.Equal(pdfSignature.ReplaceAll(a.Document, nil), pdfSignature.ReplaceAll(b.Document, nil)) &&
		a.Chain[0].Equal(b.Chain[0]) && a.Time.Equal(b.Time) && a.MediaType == b.MediaType
}

// These files are never made again: what has been signed must verify for ever.
func TestOldSignaturesStillVerify(t *testing.T) {
	for _, f := range formats {
		original := map[signature.Format][]byte{signature.CMS: orderJSON}[f]
		v, err := signature.Verify(must(os.ReadFile(filepath.Join("testdata", "stamped."+string(f)))), original)
		if err != nil || v.Format != f || v.Timestamp == nil || v.Chain[0].Subject.CommonName != "Buyer, North" {
			t.Errorf("%s: %v", f, err)
		}
	}
}

func TestOnlyACertificateForDocumentsMaySign(t *testing.T) {
	issue := func(c x509.Certificate) *x509.Certificate { return must(ca.Issue(&c, nil)).Certificate }
	plain, server := issue(x509.Certificate{}), issue(x509.Certificate{ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}})
	for name, c := range map[string]struct {
		path []*x509.Certificate
		ok   bool
	}{
		"no limits":     {[]*x509.Certificate{plain, ca.Certificate}, true},
		"mail":          {[]*x509.Certificate{issue(x509.Certificate{ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageEmailProtection}})}, true},
		"documents":     {[]*x509.Certificate{issue(x509.Certificate{UnknownExtKeyUsage: []asn1.ObjectIdentifier{{1, 3, 6, 1, 5, 5, 7, 3, 36}}})}, true},
		"encryption":    {[]*x509.Certificate{issue(x509.Certificate{KeyUsage: x509.KeyUsageKeyAgreement})}, false},
		"a CA":          {[]*x509.Certificate{ca.Certificate}, false},
		"a server":      {[]*x509.Certificate{server}, false},
		"a servers' CA": {[]*x509.Certificate{plain, server}, false},
	} {
		if err := signature.CheckPurpose(c.path...); (err == nil) != c.ok {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzVerify(f *testing.F) {
	for _, format := range formats {
		f.Add(must(os.ReadFile(filepath.Join("testdata", "stamped."+string(format)))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var original []byte
		if bytes.HasPrefix(data, []byte{0x30}) {
			original = orderJSON
		}
		digest, _ := signature.SignedDigest(data)
		if v, err := signature.Verify(data, original); err == nil && (v.Chain[0].Subject.CommonName != "Buyer, North" || digest == nil) {
			t.Errorf("%s signed %x", v.Chain[0].Subject, digest)
		}
	})
}

// FuzzSign demands that whatever is signed also verifies.
func FuzzSign(f *testing.F) {
	f.Add(orderXML)
	f.Add(pdfOf("", catalog, pages, page))
	f.Add(packedPDF("/Length 6", "1 0 42"))
	r := request(signature.XML, "ES256")
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, r.Format = range []signature.Format{signature.PDF, signature.XML} {
			r.Document = data
			signed, err := signature.Sign(t.Context(), r)
			if err == nil {
				_, err = signature.Verify(signed, data)
			}
			if err != nil && !errors.Is(err, signature.ErrDocument) {
				t.Error(err)
			}
		}
	})
}

func BenchmarkSign(b *testing.B) {
	b.Run("key alone", func(b *testing.B) {
		for b.Loop() {
			must(rsaKey().Sign(rand.Reader, make([]byte, 32), crypto.SHA256))
		}
	})
	for _, f := range formats {
		r := request(f, "RS256")
		b.Run(string(f), func(b *testing.B) {
			for b.Loop() {
				must(signature.Sign(b.Context(), r))
			}
		})
	}
}
