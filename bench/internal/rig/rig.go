// Package rig holds what the benchmarks of the built gateway share. Any failure panics.
package rig

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// ConfigHead begins a gateway.yaml for the files of WriteKeys.
const ConfigHead = `listen: 127.0.0.1:0
host: gateway.localhost
login_host: login.localhost
tls: {certificate: server.crt, key: server.key}
`

// Check panics on an error.
func Check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// Must is Check for a call with a result.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// EnterScratch makes a new folder the working one.
func EnterScratch() (remove func()) {
	dir := Must(os.MkdirTemp("", "rolegate-bench-"))
	Check(os.Chdir(dir))
	return func() { Check(os.RemoveAll(dir)) }
}

// Write writes a file, and makes its folder.
func Write(name string, data []byte) {
	Check(os.MkdirAll(filepath.Dir(name), 0o700))
	Check(os.WriteFile(name, data, 0o600))
}

// WriteKeys writes root.crt, the CRL empty.pem, server.crt and server.key.
func WriteKeys(hosts ...string) *exampleca.CA {
	ca := Must(exampleca.New("Example CA", time.Now()))
	server := Must(ca.Issue(exampleca.Server(append(hosts, "gateway.localhost", "login.localhost")...), nil))
	Write("root.crt", ca.CertificatePEM())
	Write("empty.pem", Must(ca.CRL(1, ca.Certificate.NotAfter)))
	Write("server.crt", server.CertificatePEM())
	Write("server.key", Must(server.KeyPEM()))
	return ca
}

// Report prints two medians, and the spread of the rounds' ratios.
func Report(what string, rounds [2][]float64) {
	var ratios []float64
	for i := range rounds[0] {
		ratios = append(ratios, rounds[0][i]/rounds[1][i])
	}
	fmt.Printf("  %s: %.4g / %.4g, ratio %.3f (%.3f to %.3f)\n", what, median(rounds[0]), median(rounds[1]), median(ratios), slices.Min(ratios), slices.Max(ratios))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
