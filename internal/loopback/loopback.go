// Package loopback makes HTTP clients for a gateway on this machine.
package loopback

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/cookiejar"
)

// Client keeps cookies and reaches every host at one address, since Go's
// resolver may not know *.localhost. It shows card, unless that is nil, to any
// host that asks.
func Client(gateway *net.TCPAddr, root *x509.Certificate, card *tls.Certificate) *http.Client {
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AddCert(root)
	if card != nil {
		config.Certificates = []tls.Certificate{*card}
	}
	jar, _ := cookiejar.New(nil) // never fails
	return &http.Client{Jar: jar, Transport: &http.Transport{
		TLSClientConfig: config, ForceAttemptHTTP2: true, DialContext: Dial(&net.Dialer{}, gateway),
	}}
}

// Dial connects to the gateway, whatever the address.
func Dial(dialer *net.Dialer, gateway *net.TCPAddr) func(context.Context, string, string) (net.Conn, error) {
	return func(ctx context.Context, network, _ string) (net.Conn, error) {
		return dialer.DialContext(ctx, network, gateway.String())
	}
}
