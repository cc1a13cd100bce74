package config

import (
	"path/filepath"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// readState returns a folder or a URL.
func (r *reader) readState(n *yamltree.Node) string {
	if n == nil || !store.IsURL(n.Text) {
		return r.path(n, "state")
	}
	if err := store.CheckURL(n.Text); err != nil {
		// Without the line, which may hold a password.
		r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column, Message: err.Error(), Hint: "or name a folder for SQLite, such as state"})
	}
	return n.Text
}

// readLocal returns the folder for what is this node's own.
func (r *reader) readLocal(top section, state string) string {
	if n := top.get("local"); n != nil && store.IsURL(n.Text) {
		r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column, Message: "this is a URL", Hint: "name a folder on this machine"})
	} else if n == nil && !store.IsURL(state) {
		return state
	}
	return r.path(top.get("local"), "state")
}

// needAuditKey keeps nodes from each making a key. One in the database would let whoever can write the log sign it.
func (r *reader) needAuditKey(top section) {
	if n := top.get("state"); store.IsURL(r.config.State) && r.config.Audit.pair.key == nil {
		r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column,
			Message: "with PostgreSQL, every node needs the same audit key, and none is set",
			Hint:    "add audit: {key: FILE}; take audit.key from a former state folder, or make one: openssl genpkey -algorithm ed25519 -out audit.key"})
	}
}

// StateSite is what the commands for backups need to know of a site.
type StateSite struct{ State, Local string }

// LoadState reads only where the state and the node's own folder are.
func LoadState(path string) (StateSite, error) {
	r, err := newReader(path)
	if err != nil {
		return StateSite{}, err
	}
	top := r.uncheckedTop()
	state := r.readState(top.get("state"))
	return StateSite{state, r.readLocal(top, state)}, r.Problems.Err()
}

// AuditKeyFile is the place of an audit key that a gateway has made for itself.
func (s StateSite) AuditKeyFile() string {
	if store.IsURL(s.State) {
		return filepath.Join(s.Local, auditKeyFile)
	}
	return filepath.Join(s.State, auditKeyFile)
}
