package config

import (
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

const (
	defaultCAListen = "127.0.0.1:8480"
	caExpiryWarning = 90 * 24 * time.Hour
)

// CA is the site's own trust centre.
type CA struct {
	Dir, Listen string
	Key         crypto.Signer

	certificate *x509.Certificate
	node        *yamltree.Node
}

func (r *reader) readCA(n *yamltree.Node) {
	if n == nil {
		return
	}
	s := r.section(n, "dir", "listen")
	c := &CA{Dir: r.path(s.get("dir"), "ca"), Listen: defaultCAListen, node: s.place("dir")}
	if listen, ok := r.Text(s.get("listen")); ok {
		if err := CheckListen(listen); err != nil {
			r.Report(s.get("listen"), err.Error(), "write ADDRESS:PORT, such as "+defaultCAListen+", or \":80\" for every address")
		}
		c.Listen = listen
	}
	r.config.CA = c
}

// openCA runs after the other keys are open.
func (r *reader) openCA() {
	c := r.config.CA
	if c == nil {
		return
	}
	folder, err := ca.Open(context.Background(), c.Dir, func() time.Time { return r.now })
	if problems, located := errors.AsType[source.Problems](err); located {
		r.Problems = append(r.Problems, problems...)
		return
	} else if err != nil {
		r.Report(c.node, err.Error(), "name the folder that gateway ca init made in dir")
		return
	}
	defer folder.Close()
	c.certificate = folder.Certificate
	defer folder.TakeTurn()()
	settings := folder.Path(ca.SettingsFile)
	key, err := pki.Open(folder.Settings.Key, pki.Options{Dir: c.Dir})
	if err == nil {
		c.Key, r.config.keys[settings] = key, key
		_, err = folder.With(key)
	}
	if err != nil {
		r.Report(c.node, "the CA's key: "+err.Error(), "correct the key in "+settings)
		return
	}
	if folder.Settings.URL == "" {
		r.warn(c.node, "the CA's certificates do not say where its CRL and OCSP responder are", "set url in "+settings)
	}
	if end := folder.Certificate.NotAfter; end.Sub(r.now) < caExpiryWarning {
		r.warn(c.node, "the CA, and all that it issued, is valid only until "+end.Format(time.DateOnly), "make a new CA, and issue the cards again")
	}
}
