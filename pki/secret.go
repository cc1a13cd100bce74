package pki

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/internal/source"
)

const maxSecretFile = 64 << 10

// ReadSecret returns the PIN or password that ref names: "file:PATH", where a
// relative path starts at dir, or "env:NAME".
//
// It drops a byte-order mark and blank lines around the secret, and reads UTF-16.
// Spaces are kept. A secret that is empty or has several lines is an error.
func ReadSecret(ref, dir string) (string, error) {
	kind, name, _ := strings.Cut(ref, ":")
	switch {
	case kind == "env" && name != "":
		value, ok := os.LookupEnv(name)
		if !ok {
			return "", fmt.Errorf("the environment variable %q is not set; set it to the secret", name)
		}
		return oneLine(fmt.Sprintf("the environment variable %q", name), []byte(value))
	case kind == "file" && name != "":
		path := resolve(dir, name) // file:///a is /a too
		data, err := source.ReadBytes(path, maxSecretFile)
		if err != nil {
			return "", err
		}
		return oneLine(path, data)
	}
	// ref is not quoted, as it may be the secret itself.
	return "", errors.New("a secret is named by file:PATH or env:NAME, and not given in place")
}

func oneLine(where string, data []byte) (string, error) {
	file, err := source.Decode(where, data)
	if err != nil { // which quotes the line
		return "", fmt.Errorf("%s is not UTF-8 or UTF-16 text; save it as UTF-8", where)
	}
	lines := slices.DeleteFunc(strings.Split(file.Text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	switch {
	case len(lines) == 0:
		return "", fmt.Errorf("%s is empty; put the secret in it", where)
	case len(lines) > 1:
		return "", fmt.Errorf("%s has several lines; keep only the secret in it", where)
	case strings.ContainsFunc(lines[0], func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Cf) }):
		return "", fmt.Errorf("%s has a tab or another invisible character; type the secret into it again", where)
	}
	return lines[0], nil
}
