package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// reader fills in a Config and collects its mistakes.
type reader struct {
	recovering, examining bool
	running               *Config // if this is a reload

	*yamltree.Document
	dir    string
	now    time.Time
	config *Config

	roleKeys []roleKey
}

// section is a mapping whose keys have been checked. Its node is nil if it is absent.
type section struct {
	node   *yamltree.Node
	values map[string]*yamltree.Node
}

func (r *reader) section(n *yamltree.Node, known ...string) section {
	return section{n, r.Keys(n, known...)}
}

func (s section) get(key string) *yamltree.Node { return s.values[key] }

// place returns where to report a problem with key, even if it is absent.
func (s section) place(key string) *yamltree.Node {
	if n := s.values[key]; n != nil {
		return n
	}
	return s.node
}

// need keeps quiet when the section itself is absent or misshapen, or has a
// mistyped key: that has been reported, and is the likely cause.
func (r *reader) need(s section, key, example string) *yamltree.Node {
	n := s.values[key]
	if n == nil && s.node != nil && len(s.values) == len(s.node.Pairs) && (s.node.Kind == yamltree.Map || s.node.Kind == yamltree.Null) {
		r.Report(s.node, fmt.Sprintf("the key %q is missing", key), fmt.Sprintf("add %s: %s", key, example))
	}
	return n
}

func (r *reader) warn(n *yamltree.Node, message, hint string) {
	r.config.Warnings.Add(r.File.Problem(n.Line, n.Column, message, hint))
}

func (r *reader) text(n *yamltree.Node) string {
	text, _ := r.Text(n)
	return text
}

func (r *reader) flag(n *yamltree.Node) bool {
	value, _ := r.Bool(n)
	return value
}

func (r *reader) path(n *yamltree.Node, fallback string) string {
	path, ok := r.Text(n)
	if !ok {
		path = fallback
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(r.dir, path)
}

func (r *reader) duration(n *yamltree.Node, fallback time.Duration) time.Duration {
	text, ok := r.Text(n)
	if !ok {
		return fallback
	}
	d, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		d = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || d <= 0 {
		r.Report(n, fmt.Sprintf("%q is not a length of time above zero", text), "write a number and a unit, such as 90s, 30m, 8h or 7d")
	}
	return d
}

// choice returns the zero value for an absent key, so that must be the default.
func choice[Value ~int](r *reader, n *yamltree.Node, options map[string]Value) Value {
	text, ok := r.Text(n)
	if !ok {
		return 0
	}
	for word, value := range options {
		if strings.EqualFold(word, text) {
			return value
		}
	}
	r.Report(n, fmt.Sprintf("unknown value %q", text), source.Suggest(text, slices.Collect(maps.Keys(options))))
	return 0
}
