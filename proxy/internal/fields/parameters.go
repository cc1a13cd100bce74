package fields

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

const formType = "application/x-www-form-urlencoded"

// fromParameters looks in both the query and the body, since many frameworks merge the two.
func (f Field) fromParameters(r *request) (string, bool, error) {
	inQuery, err := parameter(r.URL.RawQuery, f.key)
	if err != nil {
		return "", false, err
	}
	var inForm []string
	if f.source == "form" || r.mayBeForm() {
		body, err := r.body(formFormat)
		if err != nil {
			return "", false, err
		}
		if inForm, err = parameter(string(body), f.key); err != nil {
			return "", false, err
		}
	} else if r.typed("json") {
		document, err := r.json()
		if err != nil {
			return "", false, err
		}
		if document != nil && document.members[foldCase(f.key)] != nil {
			return "", false, errors.New("it may appear only in the query")
		}
	}
	wanted, other := inQuery, inForm
	if f.source == "form" {
		wanted, other = inForm, inQuery
	}
	if len(other) > 0 {
		return "", false, fmt.Errorf("it may appear only in the %s", f.source)
	}
	return single(wanted)
}

// mayBeForm includes multipart forms, which are then refused, and a body without
// a type, which some frameworks take for a form.
func (r *request) mayBeForm() bool {
	return r.ContentLength != 0 && r.Header.Get("Content-Type") == "" || r.typed(formType, "multipart/")
}

func parameter(encoded, key string) ([]string, error) {
	values, err := url.ParseQuery(encoded)
	if err != nil {
		return nil, errors.New("the parameters are malformed; escape % and ; in them")
	}
	for name := range values {
		if name != key && sameParameter(name, key) {
			return nil, fmt.Errorf("%.40q is another spelling of it", name)
		}
	}
	if slices.ContainsFunc(values[key], func(v string) bool { return !utf8.ValidString(v) }) {
		return nil, errors.New("it is not UTF-8")
	}
	return values[key], nil
}

// PHP reads these as an underscore in a name.
var underscores = strings.NewReplacer(".", "_", " ", "_", "[", "_")

// sameParameter reports whether some framework takes name for key, or for a part of it.
func sameParameter(name, key string) bool {
	name, _, _ = strings.Cut(strings.TrimLeft(name, " "), "\x00")
	stem, _, _ := strings.Cut(name, "[")
	key = foldCase(underscores.Replace(key))
	return foldCase(underscores.Replace(name)) == key || foldCase(underscores.Replace(stem)) == key ||
		foldCase(underscores.Replace(strings.Trim(name, "[]"))) == key
}

// foldCase goes both ways, so that the Kelvin sign and the long s fold too.
func foldCase(name string) string { return strings.ToLower(strings.ToUpper(name)) }
