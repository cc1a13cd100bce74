package main

import (
	"bufio"
	"fmt"
	"math/big"
	"math/rand/v2"
	"os"

	"github.com/rolegate/rolegate/bench/internal/rig"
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
const gatewayConfig = rig.ConfigHead + `state: state-%[1]s
trust:
  - {name: a, anchors: [root.crt], crls: [%[1]s], guests: {position: Guest@Public, by: upn}}
  - {name: b, anchors: [root.crt], crls: [%[1]s]}
  - {name: c, anchors: [root.crt], crls: [copy-of-%[1]s]}
`

// writeSite leaves the making of the CRL to OpenSSL, so that this process stays
// small: the peak memory of a child starts at that of its parent.
func writeSite() *exampleca.CA {
	ca := rig.WriteKeys()
	rig.Write("root.key", rig.Must(ca.KeyPEM()))
	rig.Write("good.crt", rig.Must(ca.Issue(exampleca.Card("Good", "good@example.org"), nil)).CertificatePEM())
	rig.Write("policy/org.yaml", []byte("units: {Public: {}}\nroles: {Guest: {}}\n"))
	rig.Write("policy/site.rules", []byte("deny any;\n"))

	file := rig.Must(os.Create("index.txt"))
	index, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	revoked := exampleca.Card("Revoked", "revoked@example.org")
	for i := range entries {
		serial := fmt.Sprintf("%016X%016X", random.Uint64()>>2|1<<62, random.Uint64())
		fmt.Fprintf(index, "R\t400101000000Z\t250101000000Z,keyCompromise\t%s\tunknown\t/CN=%d\n", serial, i)
		if i == entries/2 {
			revoked.SerialNumber, _ = new(big.Int).SetString(serial, 16)
		}
	}
	rig.Check(index.Flush())
	rig.Check(file.Close())
	rig.Write("revoked.crt", rig.Must(ca.Issue(revoked, nil)).CertificatePEM())
	rig.Write("number", []byte("01\n"))
	rig.Write("openssl.cnf", []byte(opensslConfig))
	run(0, "openssl", "ca", "-config", "openssl.cnf", "-gencrl", "-out", "large.pem")
	run(0, "openssl", "crl", "-in", "large.pem", "-outform", "DER", "-out", "large.der")
	return ca
}
