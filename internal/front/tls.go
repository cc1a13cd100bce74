package front

import (
	"crypto/tls"
	"net/http"
	"slices"
	"strings"
)

// The headers in which a proxy describes its client's connection.
const (
	VersionHeader = "X-Forwarded-Tls-Version"
	CipherHeader  = "X-Forwarded-Tls-Cipher"
)

// versions are spelled as by OpenSSL and by Caddy.
var versions = map[string]uint16{
	"TLSv1": tls.VersionTLS10, "TLSv1.1": tls.VersionTLS11, "TLSv1.2": tls.VersionTLS12, "TLSv1.3": tls.VersionTLS13,
	"tls1.0": tls.VersionTLS10, "tls1.1": tls.VersionTLS11, "tls1.2": tls.VersionTLS12, "tls1.3": tls.VersionTLS13,
}

// ciphers go by IANA's names, and those of TLS 1.2 that are better than Weak by OpenSSL's too.
var ciphers = func() map[string]uint16 {
	ids := map[string]uint16{
		"ECDHE-ECDSA-AES128-GCM-SHA256": tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
		"ECDHE-ECDSA-AES256-GCM-SHA384": tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
		"ECDHE-ECDSA-CHACHA20-POLY1305": tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
		"ECDHE-RSA-AES128-GCM-SHA256":   tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
		"ECDHE-RSA-AES256-GCM-SHA384":   tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
		"ECDHE-RSA-CHACHA20-POLY1305":   tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
	}
	for _, suite := range slices.Concat(tls.CipherSuites(), tls.InsecureCipherSuites()) {
		ids[suite.Name] = suite.ID
	}
	return ids
}()

// describe leaves unknown what it cannot read, or finds twice.
func describe(h http.Header) tls.ConnectionState {
	state := tls.ConnectionState{
		Version: versions[strings.Join(h[VersionHeader], ",")], CipherSuite: ciphers[strings.Join(h[CipherHeader], ",")],
	}
	// The exchange was ephemeral. Its group is not told, so it is graded as the least of them.
	if state.Version == tls.VersionTLS13 || strings.HasPrefix(tls.CipherSuiteName(state.CipherSuite), "TLS_ECDHE_") {
		state.CurveID = tls.CurveP256
	}
	return state
}
