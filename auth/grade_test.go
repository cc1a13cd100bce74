package auth_test

import (
	"crypto/tls"
	"fmt"
	"testing"

	"github.com/rolegate/rolegate/auth"
)

func TestGradesOfAConnection(t *testing.T) {
	for _, c := range []struct {
		state *tls.ConnectionState
		proof auth.Proof
		want  string
	}{
		{nil, auth.HardwareProof, "None None None"},
		{&tls.ConnectionState{CipherSuite: tls.TLS_RSA_WITH_AES_256_CBC_SHA}, auth.NoProof, "Weak Weak Weak"},
		{&tls.ConnectionState{CipherSuite: 0xfefe, CurveID: 0xfefe}, auth.NoProof, "Weak Weak Weak"},
		{&tls.ConnectionState{CipherSuite: tls.TLS_RSA_WITH_AES_128_GCM_SHA256}, auth.SoftwareProof, "Strong Weak Strong"},
		{&tls.ConnectionState{CipherSuite: tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384, CurveID: tls.CurveP384}, auth.NoProof, "Maximum Strong Weak"},
		{&tls.ConnectionState{CipherSuite: tls.TLS_CHACHA20_POLY1305_SHA256, CurveID: tls.X25519MLKEM768}, auth.HardwareProof, "Maximum Maximum Maximum"},
		{&tls.ConnectionState{CipherSuite: tls.TLS_AES_128_GCM_SHA256, CurveID: tls.X25519, DidResume: true}, auth.HardwareProof, "Strong Strong Strong"},
	} {
		g := auth.Grade(c.state, c.proof)
		if got := fmt.Sprint(g.Encryption, g.KeyExchange, g.Authentication); got != c.want {
			t.Errorf("%s: got %s, want %s", g.Cipher, got, c.want)
		}
	}
}

func TestASuiteIsNamedAsGoNamesIt(t *testing.T) {
	for _, suite := range append(tls.CipherSuites(), tls.InsecureCipherSuites()...) {
		if got := auth.Grade(&tls.ConnectionState{CipherSuite: suite.ID}, auth.NoProof).Cipher; got != suite.Name {
			t.Errorf("%s is called %s", suite.Name, got)
		}
	}
}
