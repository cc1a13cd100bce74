package macro

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

const (
	maxInput     = 1 << 20
	inputTimeout = 30 * time.Second
	formType     = "application/x-www-form-urlencoded"
)

var errTooLarge = fmt.Errorf("the body is larger than the %d bytes that a macro takes", maxInput)

// argument is a value as the caller sent it.
type argument struct {
	text string
	json jsonType // if it came in JSON
}

// arguments returns the checked value of each parameter, also as the policy's fields.
func (m *Macro) arguments(w http.ResponseWriter, r *http.Request) (values, map[string]policy.Value, error) {
	sent, err := readArguments(w, r)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	for _, p := range m.parameters {
		names = append(names, p.name)
	}
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		if !slices.Contains(names, name) {
			name = fmt.Sprintf("%.40s", name)
			return nil, nil, fmt.Errorf("this macro has no parameter %q (%s)", name, cmp.Or(source.Suggest(name, names), "leave it out"))
		}
	}
	checked, fields := values{}, map[string]policy.Value{}
	for _, p := range m.parameters {
		if checked[p.name], err = p.take(sent[p.name]); err != nil {
			return nil, nil, fmt.Errorf("the parameter %s %w", p.name, err)
		}
		fields[p.name] = p.field(checked[p.name])
	}
	return checked, fields, nil
}

// take quotes no value in its errors, since they are logged.
func (p *parameter) take(sent []argument) (string, error) {
	switch {
	case len(sent) == 0 && p.fallback != nil:
		return *p.fallback, nil
	case len(sent) == 0:
		return "", fmt.Errorf("is missing; it is %s", p.describe())
	case len(sent) > 1:
		return "", errors.New("appears more than once")
	case sent[0].json != "" && sent[0].json != p.kind.json:
		return "", fmt.Errorf("must be a JSON %s", p.kind.json)
	case !p.accepts(sent[0].text):
		return "", fmt.Errorf("must be %s", p.describe())
	}
	return sent[0].text, nil
}

func readArguments(w http.ResponseWriter, r *http.Request) (map[string][]argument, error) {
	switch {
	case r.Method == http.MethodGet && r.ContentLength != 0:
		return nil, errors.New("the parameters of this macro go in the query, and a GET has no body")
	case r.Method == http.MethodGet:
		return fromForm(r.URL.RawQuery)
	case r.URL.RawQuery != "":
		return nil, errors.New("the parameters of this macro go in the body, not in the query")
	case r.ContentLength == 0:
		return nil, nil
	case r.ContentLength > maxInput:
		return nil, errTooLarge
	}
	// Case.ReadFields lifts this deadline.
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(inputTimeout))
	body, err := io.ReadAll(io.LimitReader(r.Body, maxInput+1))
	mediaType, options, typeErr := mime.ParseMediaType(strings.Join(r.Header["Content-Type"], ","))
	switch {
	case err != nil:
		return nil, errors.New("the body did not arrive whole")
	case len(body) > maxInput:
		return nil, errTooLarge
	case len(body) == 0:
		return nil, nil
	case r.Header["Content-Encoding"] != nil:
		return nil, errors.New("the body must not be compressed")
	case typeErr != nil || mediaType != formType && mediaType != "application/json":
		return nil, errors.New("the body must be sent as " + formType + " or application/json")
	case !strings.EqualFold(cmp.Or(options["charset"], "utf-8"), "utf-8") || !utf8.Valid(body):
		return nil, errors.New("the body must be UTF-8")
	}
	if body = bytes.TrimPrefix(body, []byte("\uFEFF")); mediaType == formType {
		return fromForm(string(body))
	}
	return fromJSON(body)
}

func fromForm(encoded string) (map[string][]argument, error) {
	parsed, err := url.ParseQuery(encoded)
	if err != nil {
		return nil, errors.New("the parameters are malformed; escape % and ; in them")
	}
	sent := map[string][]argument{}
	for name, texts := range parsed {
		for _, text := range texts {
			sent[name] = append(sent[name], argument{text: text})
		}
	}
	return sent, nil
}

func fromJSON(body []byte) (map[string][]argument, error) {
	d := json.NewDecoder(bytes.NewReader(body))
	d.UseNumber()
	if first, _ := d.Token(); first != json.Delim('{') || !json.Valid(body) {
		return nil, errors.New("the body is not one JSON object")
	}
	sent := map[string][]argument{}
	for d.More() {
		key, _ := d.Token() // the body is valid
		token, _ := d.Token()
		name := key.(string)
		switch value := token.(type) {
		case string:
			sent[name] = append(sent[name], argument{value, asString})
		case json.Number:
			sent[name] = append(sent[name], argument{string(value), asNumber})
		case bool:
			sent[name] = append(sent[name], argument{strconv.FormatBool(value), asBoolean})
		default:
			return nil, fmt.Errorf("the parameter %.40q is null, an array or an object; give it one value", name)
		}
	}
	return sent, nil
}
