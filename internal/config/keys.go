package config

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

// keyPair is a key that has been named but not yet opened.
type keyPair struct{ certificate, key, password *yamltree.Node }

func (r *reader) readKeyPair(s section) keyPair {
	pair := keyPair{s.get("certificate"), r.need(s, "key", "a key file or a pkcs11: URI"), s.get("password")}
	r.Text(pair.certificate)
	r.Text(pair.key)
	r.checkPassword(pair.password)
	return pair
}

func namesSecret(ref string) bool {
	return strings.HasPrefix(ref, "file:") || strings.HasPrefix(ref, "env:")
}

// checkPassword reports whether n says where a password is.
func (r *reader) checkPassword(n *yamltree.Node) bool {
	ref, ok := r.Text(n)
	if ok && !namesSecret(ref) {
		// Without the line, which holds the password.
		r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column,
			Message: "a password does not belong in this file", Hint: "write file:PATH or env:NAME"})
	}
	return namesSecret(ref)
}

func (r *reader) open(pair keyPair) (certificate tls.Certificate, onToken bool) {
	key := r.openKey(pair)
	if key == nil {
		return certificate, false
	}
	chain, at := key.Certificates(), pair.key
	if pair.certificate != nil {
		var err error
		at = pair.certificate
		if chain, err = certs.ReadCertificates(r.path(at, "")); err != nil {
			r.Report(at, err.Error(), "name the file that holds the certificate, followed by its issuers")
			return certificate, false
		}
	}
	if len(chain) == 0 {
		r.Report(at, "there is no certificate for this key", "add certificate: FILE")
		return certificate, false
	}
	// CAs deliver bundles in either order.
	leaf := slices.IndexFunc(chain, func(c *x509.Certificate) bool {
		public, ok := c.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
		return ok && public.Equal(key.Public())
	})
	if leaf < 0 {
		r.Report(at, "the certificate is not for this key", "name the certificate that was issued for the key")
		return certificate, false
	}
	certificate = tls.Certificate{Certificate: [][]byte{chain[leaf].Raw}, PrivateKey: key, Leaf: chain[leaf]}
	for i, issuer := range chain {
		if i != leaf {
			certificate.Certificate = append(certificate.Certificate, issuer.Raw)
		}
	}
	if c := certificate.Leaf; !r.examining && (r.now.Before(c.NotBefore) || r.now.After(c.NotAfter)) {
		r.warn(at, fmt.Sprintf("the certificate is valid only from %s to %s", c.NotBefore.Format(time.DateOnly), c.NotAfter.Format(time.DateOnly)),
			"renew it, or check this machine's clock")
	}
	return certificate, key.OnToken()
}

func (r *reader) openKey(pair keyPair) *pki.Key {
	if key := r.config.keys[pair.key.Text]; key != nil {
		return key
	}
	opts := pki.Options{Dir: r.dir}
	var err error
	if pair.password != nil {
		if opts.Password, err = pki.ReadSecret(pair.password.Text, r.dir); err != nil {
			r.Report(pair.password, err.Error(), "put the password there")
			return nil
		}
	}
	key, err := pki.Open(pair.key.Text, opts)
	if err != nil {
		r.Report(pair.key, err.Error(), "name a PEM or PKCS#12 file, or a pkcs11: URI from gateway card list")
		return nil
	}
	r.config.keys[pair.key.Text] = key
	r.tryKey(pair.key, key)
	return key
}

func (r *reader) readServer(top section) {
	c := r.config
	c.server = r.readKeyPair(r.section(r.need(top, "tls", "{certificate: server.crt, key: server.key}"), "certificate", "key", "password"))
	for _, n := range []*yamltree.Node{c.server.certificate, c.server.key} {
		if n != nil && n.Text != "" && !pkcs11uri.Is(n.Text) {
			c.serverFiles = append(c.serverFiles, r.path(n, ""))
		}
	}
}

func (r *reader) openServer(pair keyPair) {
	if r.config.Certificate, _ = r.open(pair); r.config.Certificate.Leaf != nil {
		r.warnAboutServerCertificate(pair)
	}
}

func (r *reader) warnAboutServerCertificate(pair keyPair) {
	c := r.config
	hosts := []string{c.Host, c.LoginHost}
	for _, route := range c.Routes {
		if route.To != nil || route.Desk != nil { // clients reach any other through a proxy with its own certificate
			hosts = append(hosts, route.Host)
		}
	}
	slices.Sort(hosts)
	uncovered := slices.DeleteFunc(slices.Compact(hosts), func(host string) bool { return c.Certificate.Leaf.VerifyHostname(host) == nil })
	if len(uncovered) > 0 {
		at := pair.certificate
		if at == nil {
			at = pair.key
		}
		r.warn(at, "the certificate does not cover "+strings.Join(uncovered, ", "), "get one that names every host, or clients will refuse it")
	}
}
