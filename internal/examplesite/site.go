// Package examplesite writes a site that works at once, with a throwaway CA.
package examplesite

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// Site is a set of files that have not been written yet.
type Site struct {
	CA     *exampleca.CA
	Server exampleca.Identity
	Files  map[string][]byte // by relative path
}

// New copies the files under root in tree, and adds root.crt, and server.crt
// and server.key for the hosts.
func New(tree fs.FS, root string, now time.Time, hosts ...string) (*Site, error) {
	ca, err := exampleca.New("Rolegate Example CA", now)
	if err != nil {
		return nil, err
	}
	server, err := ca.Issue(exampleca.Server(hosts...), nil)
	if err != nil {
		return nil, err
	}
	s, err := Copy(tree, root)
	if err != nil {
		return nil, err
	}
	s.CA, s.Server = ca, server
	s.Files["root.crt"], s.Files["server.crt"] = ca.CertificatePEM(), server.CertificatePEM()
	s.Files["server.key"], err = server.KeyPEM()
	return s, err
}

// Copy holds the files under root in tree, for a site that has a CA of its own.
func Copy(tree fs.FS, root string) (*Site, error) {
	s := &Site{Files: map[string][]byte{}}
	return s, fs.WalkDir(tree, root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			s.Files[path[len(root)+1:]], err = fs.ReadFile(tree, path)
		}
		return err
	})
}

// AddCRL adds a list that lasts as long as the CA, whose key is not kept.
func (s *Site) AddCRL(revoked ...*x509.Certificate) (err error) {
	s.Files["crls/example.crl"], err = s.CA.CRL(1, s.CA.Certificate.NotAfter, revoked...)
	return err
}

// AddSoftwareCard adds cards/NAME.pem for curl, and cards/NAME.p12, with an empty password, for browsers.
func (s *Site) AddSoftwareCard(name string, card exampleca.Identity) error {
	key, err := card.KeyPEM()
	if err != nil {
		return err
	}
	s.Files["cards/"+name+".pem"] = append(card.CertificatePEM(), key...)
	// Some browsers and systems read no newer encryption, and there is no password to protect.
	s.Files["cards/"+name+".p12"], err = pkcs12.LegacyDES.Encode(card.Key, card.Certificate, nil, "")
	return err
}

// Write writes every file, or none if one of them exists.
func (s *Site) Write(dir string) error {
	names := slices.Sorted(maps.Keys(s.Files))
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s exists, and nothing is overwritten\nchoose another folder with --dir", filepath.Join(dir, name))
		}
	}
	for _, name := range names {
		mode := fs.FileMode(0o644)
		if slices.Contains([]string{".key", ".pem", ".p12"}, filepath.Ext(name)) {
			mode = 0o600
		}
		if err := create(filepath.Join(dir, name), s.Files[name], mode); err != nil {
			return err
		}
	}
	return nil
}

func create(path string, data []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}
