package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

type jsonReader struct {
	*json.Decoder
	data []byte
	rows []Row
}

func jsonRows(data []byte) ([]Row, error) {
	if err := checkText(data, maxSize); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte(byteOrderMark)) {
		return nil, errors.New("it begins with a byte-order mark, which JSON forbids; save it as UTF-8 without one")
	}
	// Only a pass over the whole finds what follows the value.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		return nil, atLine(data, int(syntax.Offset)-1, fmt.Errorf("the JSON is malformed: %w", syntax))
	}
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data)), data: data}
	r.UseNumber()
	if err := r.value("", -1); err != nil {
		return nil, atLine(data, int(r.InputOffset()), err)
	}
	// The outermost value needs a row only if it has no parts.
	if len(r.rows) > 1 {
		return r.rows[1:], nil
	}
	return []Row{{Value: r.rows[0].Value}}, nil
}

func (r *jsonReader) value(name string, depth int) error {
	if len(r.rows) > maxNodes {
		return fmt.Errorf("it has more than %d values", maxNodes)
	}
	token, err := r.token()
	if err != nil {
		return err
	}
	row := Row{Depth: depth, Name: name}
	switch t := token.(type) {
	case json.Delim:
		return r.container(row, t == '{')
	case string:
		// Quotes tell the string "100" from the number.
		row.Value = quoted(t, json.Valid([]byte(t)))
	case nil:
		row.Value = "null"
	default:
		row.Value = fmt.Sprint(t)
	}
	r.rows = append(r.rows, row)
	return nil
}

func (r *jsonReader) container(row Row, isObject bool) (err error) {
	switch {
	case row.Depth+1 >= maxDepth:
		return fmt.Errorf("values are nested more than %d deep", maxDepth)
	case r.More():
	case isObject:
		row.Value = "{}"
	default:
		row.Value = "[]"
	}
	r.rows = append(r.rows, row)
	seen := map[string]bool{}
	for i := 1; r.More(); i++ {
		var name string
		if !isObject {
			name = fmt.Sprintf("[%d]", i)
		} else if name, err = r.key(seen); err != nil {
			return err
		}
		if err := r.value(name, row.Depth+1); err != nil {
			return err
		}
	}
	_, err = r.Token()
	return err
}

func (r *jsonReader) key(seen map[string]bool) (string, error) {
	token, err := r.token()
	if err != nil {
		return "", err
	}
	key, _ := token.(string)
	if strings.Contains(key, "\x00") {
		return "", fmt.Errorf("the key %.60q has a NUL, where programs in C would end it", key)
	}
	// Both ways, to join the Kelvin sign with k and the long s with s.
	folded := strings.Map(func(c rune) rune { return unicode.ToLower(unicode.ToUpper(c)) }, key)
	if seen[folded] {
		return "", fmt.Errorf("the key %.60q is there twice, if case is ignored", key)
	}
	seen[folded] = true
	return quoted(key, strings.HasPrefix(key, "[")), nil
}

// jsonEscape matches a surrogate pair, else half of one, else the start of any other escape.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\ud[89a-f]..|\\.`)

// token refuses half a surrogate pair, which encoding/json turns into U+FFFD.
func (r *jsonReader) token() (json.Token, error) {
	start := r.InputOffset()
	token, err := r.Token()
	if text, _ := token.(string); strings.ContainsRune(text, utf8.RuneError) {
		for _, found := range jsonEscape.FindAll(r.data[start:r.InputOffset()], -1) {
			if len(found) == len(`\ud800`) {
				return nil, fmt.Errorf("%s is half a surrogate pair", found)
			}
		}
	}
	return token, err
}

// quoted puts text in quotes if it could be taken for something else without them.
func quoted(text string, ambiguous bool) string {
	if ambiguous || text == "" || text[0] == '"' {
		return `"` + visible(text) + `"`
	}
	return visible(text)
}
