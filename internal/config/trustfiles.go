package config

import (
	"crypto/x509"
	"maps"
	"slices"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// Trust is what the files of the trust entries held.
type Trust struct {
	Entries []auth.Trust

	certificates contents[*x509.Certificate]
	crls         contents[*certs.CRL]
}

// contents are keyed by the path in gateway.yaml, then by file.
type contents[Item certificateOrCRL] map[string]map[string][]Item

type certificateOrCRL interface{ *x509.Certificate | *certs.CRL }

// LoadTrust reads the anchors, intermediates and CRLs again. The result is usable
// even with an error: a file that cannot be read keeps what it held in last, so
// that it holds back no other file's revocations.
func (c *Config) LoadTrust(last Trust) (Trust, source.Problems) {
	var problems source.Problems
	reporter := func(hint string) func(*yamltree.Node, error) {
		return func(n *yamltree.Node, err error) { problems.Add(c.file.Problem(n.Line, n.Column, err.Error(), hint)) }
	}
	badCertificate := reporter("name a file or a folder that holds only certificates")
	t := Trust{certificates: contents[*x509.Certificate]{}, crls: contents[*certs.CRL]{}}
	for _, entry := range c.trust {
		before := len(problems)
		verifier, err := certs.NewVerifier(certs.Options{
			Anchors:       t.certificates.read(entry.anchors, certs.ReadCertificates, last.certificates, badCertificate),
			Intermediates: t.certificates.read(entry.intermediates, certs.ReadCertificates, last.certificates, badCertificate),
			CRLs:          t.crls.read(entry.crls, certs.ReadCRLs, last.crls, reporter("name a file or a folder that holds only CRLs")),
			Revocation:    entry.revocation,
		})
		if err == nil {
			entry.Verifier = verifier
		} else if len(problems) == before {
			reporter("list the certificate of the cards' root CA in anchors")(entry.node, err)
		}
		t.Entries = append(t.Entries, entry.Trust)
	}
	return t, problems
}

func (c contents[Item]) read(paths []namedPath, read func(string) ([]Item, error), last contents[Item], report func(*yamltree.Node, error)) []Item {
	var all []Item
	for _, p := range paths {
		files := map[string][]Item{}
		for _, file := range source.List(p.path) {
			err := file.Err
			if err == nil {
				files[file.Path], err = read(file.Path)
			}
			if err == nil {
				continue
			}
			report(p.node, err)
			if files[file.Path] = last[p.path][file.Path]; file.Path == p.path {
				maps.Copy(files, last[p.path]) // it may have been a folder
			}
		}
		c[p.path] = files
		for _, name := range slices.Sorted(maps.Keys(files)) {
			all = append(all, files[name]...)
		}
	}
	return all
}
