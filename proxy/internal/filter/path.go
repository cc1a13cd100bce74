package filter

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

// path leads from a JSON value to those inside it.
type path []step

type step struct {
	name, folded string
	each         bool // [*], which has no name
}

var stepSyntax = regexp.MustCompile(`^(?:\.([^.\[\]*,\s]+)|\['([^'\\]+)'\]|\[\*\])`)

func parsePath(text string) (path, error) {
	rest, rooted := strings.CutPrefix(text, "$")
	if !rooted {
		return nil, errors.New("a path starts with $")
	}
	var p path
	for rest != "" {
		found := stepSyntax.FindStringSubmatch(rest)
		if found == nil {
			return nil, errors.New("a path has only the steps .name, ['name'] and [*]")
		}
		name := found[1] + found[2]
		p, rest = append(p, step{name, fold(name), name == ""}), rest[len(found[0]):]
	}
	return p, nil
}

// parsePlainPath reads a path that leads to one value.
func parsePlainPath(text string) (path, error) {
	p, err := parsePath(text)
	if slices.ContainsFunc(p, func(s step) bool { return s.each }) {
		return nil, errors.New("[*] would lead to several values")
	}
	return p, err
}

// fold goes both ways, so that the Kelvin sign and the long s fold too.
func fold(name string) string { return strings.ToLower(strings.ToUpper(name)) }
