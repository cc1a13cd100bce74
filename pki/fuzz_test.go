package pki

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"os/exec"
	"strings"
	"testing"
)

func FuzzAKeyFileGivesAKeyOrAnError(f *testing.F) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	plain, _ := x509.MarshalPKCS8PrivateKey(key)
	sec1, _ := x509.MarshalECPrivateKey(key)
	text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: plain})
	f.Add(plain)
	f.Add(sec1)
	f.Add(text)
	for _, args := range []string{
		"pkcs8 -topk8 -outform DER -v2 aes-256-cbc", "pkcs8 -topk8 -outform DER -v2 des3 -v2prf hmacWithSHA1", "pkcs8 -topk8", "pkcs12 -export -nocerts",
	} {
		cmd := exec.Command("openssl", strings.Fields(args+" -iter 1 -passout pass:secret")...)
		cmd.Stdin = strings.NewReader(string(text))
		encrypted, err := cmd.Output()
		if err != nil {
			f.Fatalf("openssl %s: %v", args, err)
		}
		f.Add(encrypted)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parseFile(data, "secret")
		if err != nil {
			if strings.Contains(err.Error(), "secret") && !strings.Contains(string(data), "secret") {
				t.Errorf("the error has the password: %v", err)
			}
			return
		}
		if key, ok := file.key.(interface{ Public() crypto.PublicKey }); !ok || key.Public() == nil {
			t.Errorf("got %T and no error", file.key)
		}
	})
}
