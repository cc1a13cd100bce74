package fields

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

const maxJSONDepth = 64

// jsonValue keeps what a path can reach: objects, and the scalars in them.
type jsonValue struct {
	key     string                // as it was written in its object
	token   json.Token            // the scalar, or the opening delimiter
	members map[string]*jsonValue // by folded key
}

// json returns nil if there is no body.
func (r *request) json() (*jsonValue, error) {
	if r.document != nil {
		return r.document, nil
	}
	body, err := r.body(jsonFormat)
	if err != nil || body == nil {
		return nil, err
	}
	if !utf8.Valid(body) || !json.Valid(body) {
		return nil, errors.New("the body is not one JSON value in UTF-8 without a byte-order mark")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	r.document, err = readJSON(decoder, 1)
	return r.document, err
}

func (f Field) fromJSON(r *request) (string, bool, error) {
	// Many frameworks merge the query into the body.
	if inQuery, err := parameter(r.URL.RawQuery, f.steps[0]); err != nil {
		return "", false, err
	} else if len(inQuery) > 0 {
		return "", false, errors.New("it may appear only in the body")
	}
	value, err := r.json()
	if value == nil {
		return "", false, err
	}
	for _, step := range f.steps {
		if value.members == nil {
			return "", false, fmt.Errorf("%s must be in a JSON object", step)
		}
		if value = value.members[foldCase(step)]; value == nil {
			return "", false, nil
		}
		if value.key != step {
			return "", false, fmt.Errorf("%q is another spelling of %q", value.key, step)
		}
	}
	if number, ok := value.token.(json.Number); ok && f.number {
		return string(number), true, nil
	}
	if text, ok := value.token.(string); ok && !f.number {
		return text, true, nil
	}
	if f.number {
		return "", false, errors.New("it must be a JSON number")
	}
	return "", false, errors.New("it must be a JSON string")
}

func readJSON(d *json.Decoder, depth int) (*jsonValue, error) {
	token, err := d.Token()
	if err != nil {
		return nil, err
	}
	value := &jsonValue{token: token}
	if _, container := token.(json.Delim); !container {
		return value, nil
	}
	if depth > maxJSONDepth {
		return nil, fmt.Errorf("the JSON is nested more than %d deep", maxJSONDepth)
	}
	if token == json.Delim('{') {
		value.members = map[string]*jsonValue{}
	}
	for d.More() {
		var key json.Token
		if value.members != nil {
			if key, err = d.Token(); err != nil {
				return nil, err
			}
		}
		member, err := readJSON(d, depth+1)
		if err != nil {
			return nil, err
		}
		if name, ok := key.(string); ok {
			if strings.Contains(name, "\x00") {
				return nil, fmt.Errorf("the JSON key %.40q has a NUL, where programs in C would end it", name)
			}
			if value.members[foldCase(name)] != nil {
				return nil, fmt.Errorf("the JSON key %.40q appears twice, perhaps in another letter case", name)
			}
			member.key, value.members[foldCase(name)] = name, member
		}
	}
	_, err = d.Token()
	return value, err
}
