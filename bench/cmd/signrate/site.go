package main

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
)

const pin = "246810"

const gatewayConfig = rig.ConfigHead + `trust: [{name: staff, anchors: [root.crt], crls: [empty.pem]}]
role_keys: [{position: Buyer@North, key: "%s&pin-source=file:pin", certificate: buyer.crt}]
routes:
`

type site struct {
	ca    *exampleca.CA
	hsm   *softhsm.Store
	cards []tls.Certificate
}

func writeSite() (s site) {
	s.ca, s.hsm = rig.WriteKeys("shop.localhost"), rig.Must(softhsm.Create(rig.Must(filepath.Abs("hsm"))))
	role := rig.Must(s.ca.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Buyer, North"}, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment,
	}, rig.Must(rsa.GenerateKey(rand.Reader, 2048))))
	rig.Check(s.hsm.AddCard("roles", pin, role.Key, role.Certificate))
	for _, variable := range s.hsm.Env() {
		name, value, _ := strings.Cut(variable, "=")
		rig.Check(os.Setenv(name, value))
	}
	rig.Write("pin", []byte(pin))
	rig.Write("buyer.crt", role.CertificatePEM())

	org := []byte("units: {North: {}}\nroles: {Buyer: {}}\nobjects: {orders: {unit: North}}\nsubjects:\n")
	for i := range clients {
		upn := fmt.Sprintf("buyer%d@example.org", i)
		org = fmt.Appendf(org, "  buyer%d: {roles: Buyer@North, cards: upn:%s}\n", i, upn)
		s.cards = append(s.cards, rig.Must(s.ca.Issue(exampleca.Card("Buyer", upn), nil)).TLS())
	}
	rig.Write("policy/org.yaml", org)
	rig.Write("policy/site.rules", []byte("allow sign if role = Buyer and request.amount > 0 and request.amount <= 5000;\n"))

	config := fmt.Appendf(nil, gatewayConfig, s.hsm.URI("roles"))
	for format, from := range map[string]string{"jws": "json:$.amount", "cms": "json:$.amount", "pdf": "json:$.amount", "xml": "xml:/order/amount"} {
		config = fmt.Appendf(config, "  - {host: shop.localhost, path: /%s, sign: %[1]s, object: orders, card: always, fields: {amount: {from: %q, type: number}}}\n", format, from)
	}
	rig.Write("gateway.yaml", config)
	return s
}
