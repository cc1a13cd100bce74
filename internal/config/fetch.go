package config

import (
	"fmt"
	"strings"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// readFetch leaves the Fetcher for LoadTrust to fill in.
func (r *reader) readFetch(s section) (fetch certs.Fetch) {
	n := s.get("fetch")
	switch only := strings.ToLower(r.text(n)); only {
	case "crl", "ocsp":
		fetch.CRLs, fetch.OCSP = only == "crl", only == "ocsp"
	case "":
	case "true", "false":
		fetch.CRLs = r.flag(n)
		fetch.OCSP = fetch.CRLs
	default:
		r.Report(n, fmt.Sprintf("unknown value %q", n.Text), source.Suggest(only, []string{"true", "false", "crl", "ocsp"}))
	}
	fetch.Refresh = r.duration(s.get("refresh"), 0)
	for _, host := range s.get("issuer_hosts").AsList() {
		fetch.IssuerHosts = append(fetch.IssuerHosts, r.issuerHost(host))
	}
	for _, key := range []string{"refresh", "issuer_hosts"} {
		if s.get(key) != nil && !fetch.CRLs && !fetch.OCSP && len(r.Problems) == 0 {
			r.Report(s.get(key), key+" has no effect, since nothing is fetched", "add fetch: true")
		}
	}
	return fetch
}

func (r *reader) issuerHost(n *yamltree.Node) string {
	host, ok := r.Text(n)
	if ok && strings.ContainsAny(host, "/?#*@ ") {
		r.Report(n, fmt.Sprintf("%q is not a host", host), "write one name, with its port unless that is 80, such as pki.example.org")
	}
	return host
}
