package config

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// reloadable are the top keys that a running gateway takes up. Any other needs a restart.
var reloadable = []string{"tls", "trust", "routes", "services", "saml", "partners", "policy", "drain"}

// ErrUnsteady means that files changed while they were read, so one may have been half written.
var ErrUnsteady = errors.New("the policy or the trust files changed while they were read")

// Reload reads the file again, for a gateway that runs with c. The keys that need a restart
// keep their values, and Pending names those that have changed. Under proposals the result
// has no Policy. It shares what c has opened for those keys. The caller closes it.
func (c *Config) Reload(trust TrustLoad, now time.Time) (*Config, error) {
	r, err := newReader(c.file.Name)
	if err != nil {
		return nil, err
	}
	// As it is written, so that a mistake does not wait for the next start.
	r.now = now
	if r.read(); len(r.Problems) > 0 {
		return nil, r.Problems.Err()
	}
	root, pending := c.pin(r.Root)
	r = readerOf(&yamltree.Document{Root: root, File: r.File})
	r.now, r.running = now, c
	next := r.config
	next.Pending = pending
	if err := r.reload(trust); err != nil {
		next.Close()
		return nil, err
	}
	next.RoleKeys, next.borrowsRoleKeys = c.RoleKeys, true
	next.Audit, next.Assertions, next.CA, next.Mail = c.Audit, c.Assertions, c.CA, c.Mail
	return next, nil
}

// pin returns root with the values in force for the keys that need a restart, and names those that differ.
func (c *Config) pin(root *yamltree.Node) (pinned *yamltree.Node, changed []string) {
	pinned = &yamltree.Node{Kind: yamltree.Map, Line: root.Line, Column: root.Column}
	for _, pair := range root.Pairs {
		if key := pair.Key.Text; slices.Contains(reloadable, key) || yamltree.Same(pair.Value, c.root.Member(key)) {
			pinned.Pairs = append(pinned.Pairs, pair)
		} else {
			changed = append(changed, key)
		}
	}
	for _, pair := range c.root.Pairs {
		if key := pair.Key.Text; !slices.Contains(reloadable, key) && pinned.Member(key) == nil {
			pinned.Pairs, changed = append(pinned.Pairs, pair), append(changed, key)
		}
	}
	slices.Sort(changed)
	return pinned, slices.Compact(changed)
}

func (r *reader) reload(trust TrustLoad) (err error) {
	c := r.config
	top, keys := r.read()
	if r.checkSigningAlgorithms(top); len(r.Problems) > 0 {
		return r.Problems.Err()
	}
	c.Stamps = c.Stamp()
	c.Trust, r.Problems = c.LoadTrust(trust)
	c.Warnings = append(c.Warnings, c.Trust.Skipped...)
	if err = r.Problems.Err(); c.Managed == ByFiles {
		if err = r.checkPolicy(top); err == nil {
			err = c.CheckNames(c.Policy)
		}
	}
	if after := c.Stamp(); after.Trust != c.Stamps.Trust || c.Managed == ByFiles && after.Policy != c.Stamps.Policy {
		return ErrUnsteady
	} else if err != nil {
		return err
	}
	for _, key := range keys {
		if !slices.Contains(reloadable, key.top) {
			continue
		}
		if key.open(); len(r.Problems) > 0 {
			return r.Problems.Err()
		}
	}
	return r.reserveAnew(r.running.RoleKeys)
}

// checkSigningAlgorithms refuses a service for which the gateway has no key yet.
func (r *reader) checkSigningAlgorithms(top section) {
	r.config.algorithms = r.running.algorithms
	for _, alg := range r.config.SigningAlgorithms() {
		if _, err := keyring.Fixed(r.running.Assertions.Keys).Current(alg); err != nil && !slices.Contains(r.running.algorithms, alg) {
			r.Report(top.place("services"), "OpenID Connect needs an RSA key, and the gateway has started without one", "restart it for the first such service")
		}
	}
}

// reserveAnew keeps the keys that have been opened apart from those of the positions.
func (r *reader) reserveAnew(ring *rolekeys.Ring) error {
	for _, key := range r.config.keys {
		if position, taken := ring.Holder(key.Public()); taken {
			return fmt.Errorf("the key of %s is also named as %s, which signs without asking the policy; give each its own", position, r.config.purposeOf(key))
		}
	}
	for _, key := range r.config.keys {
		ring.Reserve(r.config.purposeOf(key), key.Public())
	}
	return nil
}

// Renew opens the gateway's own certificate and key again, where c names them. The result
// has only Certificate and Warnings. The caller closes it.
func (c *Config) Renew(now time.Time) (*Config, error) {
	r := readerOf(&yamltree.Document{Root: c.root, File: c.file})
	r.now = now
	renewed := r.config
	renewed.Host, renewed.LoginHost, renewed.Routes = c.Host, c.LoginHost, c.Routes
	r.openServer(c.server)
	err := r.Problems.Err()
	if err == nil {
		err = r.reserveAnew(c.RoleKeys)
	}
	if err != nil {
		renewed.Close()
		return nil, err
	}
	return renewed, nil
}
