package config

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
	"github.com/rolegate/rolegate/policy"
)

// roleKey is an entry of role_keys that has been read but not yet opened.
type roleKey struct {
	rolekeys.Entry
	section
}

func (r *reader) readRoleKeys(n *yamltree.Node) (keys []roleKey) {
	for _, item := range n.AsList() {
		s := r.section(item, "position", "key", "certificate", "password", "pss")
		pair := r.readKeyPair(s)
		r.need(s, "certificate", "buyer-north.crt")
		text, ok := r.Text(r.need(s, "position", "Buyer@North"))
		if !ok || pair.key == nil || pair.certificate == nil {
			continue
		}
		position, err := policy.ParsePosition(text)
		if err != nil {
			r.Report(s.get("position"), err.Error(), "write it as Buyer@North")
			continue
		}
		e := rolekeys.Entry{Position: position, Key: pair.key.Text, Dir: r.dir, Certificate: r.path(pair.certificate, ""), PSS: r.flag(s.get("pss"))}
		if pair.password != nil {
			e.Password = pair.password.Text
		}
		r.checkRoleKey(roleKey{e, s}, keys)
		keys = append(keys, roleKey{e, s})
	}
	return keys
}

// checkRoleKey finds the mistakes that need no file and no token.
func (r *reader) checkRoleKey(k roleKey, earlier []roleKey) {
	if pkcs11uri.Is(k.Key) {
		if _, err := rolekeys.ParseURI(k.Key); err != nil {
			r.Report(k.get("key"), err.Error(), "write it as pkcs11:token=roles;object=buyer-north?module-name=softhsm2&pin-source=file:pin")
		}
		if k.Password != "" {
			r.Report(k.get("password"), "a password is never sent to a token", "remove it, and add pin-source to the URI")
		}
	}
	for _, other := range earlier {
		switch {
		case other.Position == k.Position:
			r.Report(k.get("position"), fmt.Sprintf("%s has a key already, in line %d", k.Position, other.node.Line), "remove one; gateway key rotate changes a key")
		case other.Key == k.Key:
			r.Report(k.get("key"), fmt.Sprintf("%s has this key too, so a signature would not show which position made it", other.Position), "give each position its own")
		case other.Certificate == k.Certificate:
			r.Report(k.get("certificate"), fmt.Sprintf("%s has this certificate file too", other.Position), "give each position its own")
		default:
			continue
		}
		return
	}
}

func (r *reader) checkPositions(keys []roleKey) {
	for _, k := range keys {
		if err := checkPosition(r.config.Policy, k.Position); err != nil {
			r.Report(k.get("position"), err.Error(), "name a role and a unit of org.yaml")
		}
	}
}

// reserveKeys keeps positions from sharing one of the keys that are open.
func (r *reader) reserveKeys() {
	c := r.config
	for _, key := range c.keys {
		c.RoleKeys.Reserve(c.purposeOf(key), key.Public())
	}
}

func (c *Config) purposeOf(key *pki.Key) string {
	switch {
	case c.Certificate.PrivateKey == key:
		return "the gateway's TLS key"
	case c.CA != nil && c.CA.Key == key:
		return "the CA's key"
	}
	return "a key for a backend or the audit log"
}

func (r *reader) openRoleKey(k roleKey) {
	certificate, err := r.config.RoleKeys.Add(k.Entry)
	_, aboutKey := errors.AsType[rolekeys.KeyError](err)
	switch {
	case aboutKey:
		r.Report(k.get("key"), err.Error(), "name the key that gateway key create made")
	case errors.Is(err, fs.ErrNotExist):
		r.Report(k.get("certificate"), err.Error(), "make it with gateway key create, or gateway key import-cert")
	case err != nil:
		r.Report(k.get("certificate"), err.Error(), "give the position a key of its own, and that key's certificate for signing")
	}
	if err != nil {
		return
	}
	for _, warning := range rolekeys.Warnings(k.Position, certificate, r.now) {
		r.warn(k.get("certificate"), warning.Message, warning.Hint)
	}
}
