package main

import (
	"bufio"
	"fmt"
	"math/big"
	"math/rand/v2"
	"os"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

const entries = 1_000_000

const opensslConfig = `[ca]
default_ca = example
[example]
database = index.txt
crlnumber = number
certificate = root.crt
private_key = root.key
default_md = sha256
default_crl_days = 7
unique_subject = no
`

// Three trust entries have the CRL, one of them in a file of its own.
const gatewayConfig = `listen: 127.0.0.1:0
host: gateway.localhost
login_host: login.localhost
tls: {certificate: server.crt, key: server.key}
state: state-%[1]s
trust:
  - {name: a, anchors: [root.crt], crls: [%[1]s], guests: {position: Guest@Public, by: upn}}
  - {name: b, anchors: [root.crt], crls: [%[1]s]}
  - {name: c, anchors: [root.crt], crls: [copy-of-%[1]s]}
`

func write(name string, data []byte) { check(os.WriteFile(name, data, 0o600)) }

// writeSite leaves the making of the CRL to OpenSSL, so that this process stays
// small: the peak memory of a child starts at that of its parent.
func writeSite() *exampleca.CA {
	ca := must(exampleca.New("Example CA", time.Now()))
	server := must(ca.Issue(exampleca.Server("gateway.localhost", "login.localhost"), nil))
	write("root.crt", ca.CertificatePEM())
	write("root.key", must(ca.KeyPEM()))
	write("server.crt", server.CertificatePEM())
	write("server.key", must(server.KeyPEM()))
	write("good.crt", must(ca.Issue(exampleca.Card("Good", "good@example.org"), nil)).CertificatePEM())
	write("empty.pem", must(ca.CRL(1, ca.Certificate.NotAfter)))
	check(os.Mkdir("policy", 0o700))
	write("policy/org.yaml", []byte("units: {Public: {}}\nroles: {Guest: {}}\n"))
	write("policy/site.rules", []byte("deny any;\n"))

	file := must(os.Create("index.txt"))
	index, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	revoked := exampleca.Card("Revoked", "revoked@example.org")
	for i := range entries {
		serial := fmt.Sprintf("%016X%016X", random.Uint64()>>2|1<<62, random.Uint64())
		fmt.Fprintf(index, "R\t400101000000Z\t250101000000Z,keyCompromise\t%s\tunknown\t/CN=%d\n", serial, i)
		if i == entries/2 {
			revoked.SerialNumber, _ = new(big.Int).SetString(serial, 16)
		}
	}
	check(index.Flush())
	check(file.Close())
	write("revoked.crt", must(ca.Issue(revoked, nil)).CertificatePEM())
	write("number", []byte("01\n"))
	write("openssl.cnf", []byte(opensslConfig))
	run(0, "openssl", "ca", "-config", "openssl.cnf", "-gencrl", "-out", "large.pem")
	run(0, "openssl", "crl", "-in", "large.pem", "-outform", "DER", "-out", "large.der")
	return ca
}
