package signature_test

import (
	"bytes"
	"crypto/x509"
	"errors"
	"io"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signature/internal/cms"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

func TestAFaultyAuthorityFailsTheSignature(t *testing.T) {
	authority := signaturetest.NewAuthority(t, rsaKey())
	flip := func(data []byte, fromEnd int) []byte {
		data[len(data)-fromEnd] ^= 1
		return data
	}
	reply := func(query []byte) []byte { return must(authority.Reply(query)) }
	answer := func(with func(query []byte) []byte) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(with(must(io.ReadAll(r.Body)))) }
	}
	sha256, sha384 := []byte{0x65, 3, 4, 2, 1}, []byte{0x65, 3, 4, 2, 2}
	fails := func(r signature.Request, words string) {
		t.Helper()
		signed, err := signature.Sign(t.Context(), r)
		if wantError(t, string(r.Format), err, words); !errors.Is(err, signature.ErrTimestamp) || signed != nil {
			t.Errorf("%v is not ErrTimestamp, or a signature came with it", err)
		}
	}
	r := request(signature.CMS, "ES256")
	for words, handler := range map[string]http.Handler{
		"another request":       answer(func(q []byte) []byte { return reply(flip(q, 4)) }),
		"another signature":     answer(func(q []byte) []byte { return reply(flip(q, 20)) }),
		"does not match":        answer(func(q []byte) []byte { return flip(reply(q), 1) }),
		"refused with status 2": answer(func(q []byte) []byte { return reply(bytes.Replace(q, sha256, sha384, 1)) }),
		"not a timestamp reply": answer(func([]byte) []byte { return []byte("<html>") }),
		"larger than 16 KiB":    answer(func([]byte) []byte { return make([]byte, 1<<20) }),
		"status 307":            http.RedirectHandler(authority.URL, http.StatusTemporaryRedirect),
	} {
		server := httptest.NewServer(handler)
		r.Timestamps = authority.Client()
		r.Timestamps.URL = server.URL
		fails(r, words)
		server.Close()
	}

	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		must(io.ReadAll(r.Body))
		<-r.Context().Done()
	}))
	defer silent.Close()
	r.Timestamps = &signature.Authority{URL: silent.URL, Timeout: 20 * time.Millisecond}
	fails(r, "Timeout")
	r.Timestamps = &signature.Authority{URL: authority.URL, Roots: []*x509.Certificate{ca.Certificate}}
	fails(r, "certificate is refused")

	r.Timestamps = authority.Client()
	if err := authority.Verify(t, sign(t, r)); err != nil {
		t.Error(err)
	}
	r.Time = now.Add(-time.Hour)
	fails(r, "apart")
	authority.Down.Store(true)
	for _, f := range formats {
		r = request(f, "ES256")
		r.Timestamps = authority.Client()
		fails(r, "status 503")
	}
}

// `openssl ts` will not use such a certificate, so `openssl cms` signs its words again.
func TestARoleKeyCannotGiveATimestamp(t *testing.T) {
	authority, dir := signaturetest.NewAuthority(t, nil), t.TempDir()
	buyer := must(ca.Issue(&x509.Certificate{KeyUsage: x509.KeyUsageDigitalSignature}, nil))
	message := []byte("a signature")
	token := must(cms.Granted(must(authority.Reply(must(cms.Query(message, big.NewInt(1)))))))
	openssl := func(input []byte, args ...string) []byte {
		cmd := exec.Command("openssl", append([]string{"cms", "-binary"}, args...)...)
		cmd.Stdin = bytes.NewReader(input)
		return must(cmd.Output())
	}
	for words, signer := range map[string]exampleca.Identity{"": authority.Identity, "timeStamping": buyer} {
		file := filepath.Join(dir, "signer.pem")
		if err := os.WriteFile(file, append(signer.CertificatePEM(), must(signer.KeyPEM())...), 0o600); err != nil {
			t.Fatal(err)
		}
		again := openssl(openssl(token, "-verify", "-noverify", "-inform", "DER"),
			"-sign", "-cades", "-nodetach", "-econtent_type", "1.2.840.113549.1.9.16.1.4", "-signer", file, "-outform", "DER")
		if _, err := cms.VerifyToken(again, message); words != "" {
			wantError(t, "the buyer's", err, words)
		} else if err != nil {
			t.Error(err)
		}
	}
}
