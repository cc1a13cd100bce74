package config

import (
	"crypto/x509"
	"errors"
	"maps"
	"os"
	"slices"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/partner"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// Trust is what the files of the trust entries held.
type Trust struct {
	Entries  []auth.Trust
	Partners partner.Trust
	Issuers  []Issuers // of both kinds
	// Skipped are intermediates that cannot be parsed, which costs only their own cards.
	Skipped source.Problems

	certificates contents[*x509.Certificate]
	crls         contents[*certs.CRL]
}

// contents are keyed by the path in gateway.yaml, then by file.
type contents[Item certificateOrCRL] map[string]map[string]held[Item]

type certificateOrCRL interface{ *x509.Certificate | *certs.CRL }

type held[Item certificateOrCRL] struct {
	items []Item
	info  os.FileInfo // from just before the file was read, if all went well
}

// TrustLoad says how to read the trust files.
type TrustLoad struct {
	Last    Trust
	Forced  bool           // files that look unchanged are read too
	Fetcher *certs.Fetcher // without one, nothing is fetched
}

// LoadTrust reads the anchors, intermediates and CRLs again. The result is usable
// even with an error: a file that cannot be read keeps what it last held, so
// that it holds back no other file's revocations.
func (c *Config) LoadTrust(load TrustLoad) (Trust, source.Problems) {
	var problems source.Problems
	t := Trust{Partners: partner.Trust{}, certificates: contents[*x509.Certificate]{}, crls: contents[*certs.CRL]{}}
	reporter := func(into *source.Problems, hint string) reportFunc {
		return func(n *yamltree.Node, err error) { into.Add(c.file.Problem(n.Line, n.Column, err.Error(), hint)) }
	}
	badCertificate := reporter(&problems, "name a file or a folder that holds only certificates")
	skipped := reporter(&t.Skipped, "it is passed over, so its cards are refused")
	certificates := shelf[*x509.Certificate]{t.certificates, load.Last.certificates, load.Forced, certs.ReadCertificates}
	crls := shelf[*certs.CRL]{t.crls, load.Last.crls, load.Forced, certs.ReadCRLs}
	for _, entry := range c.trust {
		before, o := len(problems), entry.options
		o.Anchors = certificates.read(entry.anchors, badCertificate, nil)
		o.Intermediates = certificates.read(entry.intermediates, badCertificate, skipped)
		o.WithoutCRL = certificates.read(entry.withoutCRL, badCertificate, nil)
		o.CRLs = crls.read(entry.crls, reporter(&problems, "name a file or a folder that holds only CRLs"), nil)
		used := o
		if used.Fetch.Fetcher = load.Fetcher; load.Fetcher == nil {
			used.Fetch = certs.Fetch{}
		}
		verifier, err := certs.NewVerifier(used)
		if err == nil {
			entry.Verifier = verifier
		} else if len(problems) == before {
			reporter(&problems, "list the certificate of the cards' root CA in anchors")(entry.node, err)
		}
		t.Issuers = append(t.Issuers, Issuers{entry.label(), o, entry.Verifier})
		if entry.partner != (partner.Use{}) {
			t.Partners[entry.partner] = entry.Verifier
		} else {
			t.Entries = append(t.Entries, entry.Trust)
		}
	}
	return t, problems
}

type reportFunc func(*yamltree.Node, error)

// shelf reads one kind of file.
type shelf[Item certificateOrCRL] struct {
	now, last contents[Item]
	forced    bool
	readFile  func(string) ([]Item, error)
}

// read lets a file with an unsupported item pass if there is a skipped to tell.
func (s shelf[Item]) read(paths []namedPath, failed, skipped reportFunc) []Item {
	var all []Item
	for _, p := range paths {
		files := map[string]held[Item]{}
		for _, file := range source.List(p.path) {
			err := file.Err
			if err == nil {
				files[file.Path], err = s.file(p.path, file.Path)
			}
			switch {
			case err == nil:
			case skipped != nil && errors.Is(err, errors.ErrUnsupported):
				skipped(p.node, err)
			default:
				failed(p.node, err)
				if files[file.Path] = s.last[p.path][file.Path]; file.Path == p.path {
					maps.Copy(files, s.last[p.path]) // it may have been a folder
				}
			}
		}
		s.now[p.path] = files
		for _, name := range slices.Sorted(maps.Keys(files)) {
			all = append(all, files[name].items...)
		}
	}
	return all
}

// file does not read what is unchanged, so that one small CRL need not wait for the large ones.
func (s shelf[Item]) file(path, name string) (held[Item], error) {
	info, _ := os.Stat(name)
	known, again := s.now[path][name]
	if !again && !s.forced {
		known = s.last[path][name]
	}
	if old := known.info; old != nil && info != nil && os.SameFile(old, info) && old.Size() == info.Size() && old.ModTime().Equal(info.ModTime()) {
		return known, nil
	}
	items, err := s.readFile(name)
	if err != nil {
		info = nil
	}
	return held[Item]{items, info}, err
}
