package filter

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/rolegate/rolegate/internal/pathsegment"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// Item is what the policy is told of one element of the array.
type Item struct {
	Fields map[string]policy.Value
	Object string         // if the filter names one
	Owner  policy.Subject // likewise
	// Nameless says that its values make no object or no owner, so that it cannot be asked about.
	Nameless bool
	Keep     bool // for the caller to set
	span
}

// field reads one value of each item.
type field struct {
	FieldSpec
	path path
}

// startsWith holds the first bytes of the JSON values that each type takes.
var startsWith = map[string]string{"number": "-0123456789", "text": `"`, "range": `"`, "boolean": "tf"}

func newField(spec FieldSpec) (f field, err error) {
	f.FieldSpec = spec
	from, isJSON := strings.CutPrefix(spec.From, "json:")
	switch {
	case startsWith[spec.Type] == "":
		return f, fmt.Errorf("the type %q is not number, text, range or boolean", spec.Type)
	case !isJSON:
		return f, fmt.Errorf("no value of an item can be taken from %q", spec.From)
	}
	f.path, err = parsePlainPath(from)
	return f, err
}

// 17.0 and 1.7e1 would be other objects than 17, past the rules for that one.
var wholeNumber = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)

// read also returns the value as a name, if it can be one.
func (f field) read(token []byte) (value policy.Value, name string, err error) {
	if strings.IndexByte(startsWith[f.Type], token[0]) < 0 {
		return value, "", fmt.Errorf("it is not of the type %s", f.Type)
	}
	if name = string(token); token[0] == '"' {
		name = unquote(token)
	}
	switch f.Type {
	case "number":
		if value, err = policy.Number(name); !wholeNumber.MatchString(name) {
			name = ""
		}
	case "range":
		value, err = policy.Range(name)
	default:
		value = policy.Text(name)
	}
	if err != nil { // which quotes the value
		return value, "", errors.New("it is not a " + f.Type + " that rules can compare")
	}
	return value, name, nil
}

func (f *Filter) item(at cursor, segments []string) (Item, error) {
	item, names := Item{Fields: make(map[string]policy.Value, len(f.fields))}, map[string]string{}
	for _, field := range f.fields {
		c := at
		found, err := c.follow(field.path)
		if found {
			item.Fields[field.Name], names[field.Name], err = field.read(c.token())
		}
		if err != nil {
			return Item{}, fmt.Errorf("the field %s of an item: %w", field.Name, err)
		}
	}
	valueOf := func(name string) string {
		if i := f.spec.Path.Index(name); i >= 0 {
			return segments[i]
		}
		return names[name]
	}
	var object urlpath.Path
	for _, part := range f.object {
		if part.Capture {
			part.Text = valueOf(part.Text)
			item.Nameless = item.Nameless || pathsegment.CheckName(part.Text) != nil
		}
		object.Segments = append(object.Segments, part.Text)
	}
	item.Object = strings.Join(object.Segments, "/")
	if f.spec.Owner != "" {
		item.Owner = policy.Subject(valueOf(f.spec.Owner))
	}
	// Without an owner of its own it would take the one that org.yaml gives its parent.
	item.Nameless = item.Nameless || f.spec.Owner != "" && item.Owner == "" || f.spec.IgnoreCase && object.CheckIgnoringCase() != nil
	return item, nil
}
