package console

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/operation"
)

// maxForms is the most operations that get a form each. More are edited as text.
const maxForms = admin.PageSize

// editor is the forms of some operations. All of its state travels in the page.
type editor struct {
	Forms  []form
	Text   string // in place of Forms
	Fixed  bool   // operations can be neither added nor removed
	Topics []topic
	Lists  map[operation.Kind][]suggestion
}

type form struct {
	operation.Spec
	Fields []field
}

type field struct {
	operation.Param
	Values []string
	Doubts []string // about names that may be mistyped
	Locked bool     // it names the entry whose values the other fields show

	// Of an optional field in a change. If the present value is not known, a box clears it.
	Changes, Known, Clear bool
	Was                   string
}

func newForm(op operation.Op) form {
	f := form{Spec: op.Spec()}
	for _, p := range f.Params {
		changes := p.Optional && strings.HasPrefix(f.Verb, "change")
		f.Fields = append(f.Fields, field{Param: p, Values: op.Values(p.Name), Changes: changes, Clear: changes && op.Args[p.Name] != nil && op.Get(p.Name) == ""})
	}
	return f
}

func editorOf(lines []string) (*editor, error) {
	e, all := &editor{}, strings.Join(lines, "\n")
	if len(lines) > maxForms {
		return &editor{Text: all}, nil
	}
	ops, err := operation.ParseAll(all)
	for _, op := range ops {
		e.Forms = append(e.Forms, newForm(op))
	}
	return e, err
}

func readEditor(sent url.Values) (*editor, error) {
	e := &editor{Text: sent.Get("lines")}
	if len(sent["op"]) > maxForms {
		return nil, badInput(fmt.Sprintf("a form holds at most %d operations", maxForms))
	}
	for i, name := range sent["op"] {
		if _, ok := operation.Find(name); !ok {
			return nil, badInput("there is no such operation")
		}
		f := newForm(operation.New(name))
		for j := range f.Fields {
			f.Fields[j].read(sent, text(i)+"."+f.Fields[j].Name)
		}
		f.lock()
		e.Forms = append(e.Forms, f)
	}
	return e, nil
}

func (f *field) read(sent url.Values, key string) {
	units := sent[key+".unit"]
	for i, value := range sent[key] {
		value = strings.TrimSpace(strings.ReplaceAll(value, "\r\n", "\n"))
		if f.Kind == operation.Position && i < len(units) && strings.TrimSpace(units[i]) != "" {
			value += "@" + strings.TrimSpace(units[i])
		}
		if value != "" {
			f.Values = append(f.Values, value)
		}
	}
	f.Known, f.Was, f.Clear = f.Changes && sent.Has(key+".was"), sent.Get(key+".was"), f.Changes && sent.Has(key+".clear")
}

func (f form) lock() {
	f.Fields[0].Locked = slices.ContainsFunc(f.Fields, func(one field) bool { return one.Known })
}

// rearrange does what a button of the editor asks, and reports whether one was pressed.
func (e *editor) rearrange(sent url.Values) bool {
	if i, err := strconv.Atoi(sent.Get("remove")); err == nil && i >= 0 && i < len(e.Forms) {
		e.Forms = slices.Delete(e.Forms, i, i+1)
	}
	if _, ok := operation.Find(sent.Get("another")); ok && sent.Has("add") && len(e.Forms) < maxForms {
		e.Forms = append(e.Forms, newForm(operation.New(sent.Get("another"))))
	}
	return sent.Has("remove") || sent.Has("add") || sent.Has("more")
}

// Open reports whether another operation can be added.
func (e *editor) Open() bool { return !e.Fixed && e.Text == "" && len(e.Forms) < maxForms }

func (e *editor) operations() ([]operation.Op, error) {
	ops, err := operation.ParseAll(e.Text)
	if err != nil {
		return nil, badInput(err.Error())
	}
	for i, f := range e.Forms {
		op := f.operation()
		if err := op.Check(); err != nil {
			return nil, badInput(fmt.Sprintf("operation %d (%s): %s", i+1, f.Summary, strings.TrimPrefix(err.Error(), op.Name+": ")))
		}
		ops = append(ops, op)
	}
	if slices.ContainsFunc(ops, func(op operation.Op) bool { return op.Get("value") == admin.Hidden }) {
		return nil, badInput("a value that is hidden from you must be typed anew")
	}
	if len(ops) == 0 {
		return nil, badInput("add an operation first")
	}
	return ops, nil
}

func (f form) operation() operation.Op {
	op := operation.New(f.Name)
	for _, one := range f.Fields {
		switch {
		case one.Known && strings.Join(one.Values, "\n") == strings.TrimSpace(one.Was):
		case len(one.Values) > 0:
			op.Args[one.Name] = one.Values
		case one.Known || one.Clear:
			op.Args[one.Name] = []string{""}
		}
	}
	return op
}

// box is one input of a field. A position has its role and its unit in two.
type box struct{ Value, Role, Unit string }

// Boxes leaves a field with several values one to spare.
func (f field) Boxes() (boxes []box) {
	for _, value := range f.Values {
		role, unit, _ := strings.Cut(value, "@")
		boxes = append(boxes, box{value, role, unit})
	}
	if len(boxes) == 0 && f.Many && !f.Optional {
		boxes = append(boxes, box{})
	}
	if len(boxes) == 0 || f.Many {
		boxes = append(boxes, box{})
	}
	return boxes
}

// Hint is the field's help, without what two boxes make plain.
func (f field) Hint() string {
	if f.Kind == operation.Position {
		return strings.NewReplacer(", as Role@Unit or All@Unit", "; the role All means any", ", as Role@Unit", "", "Role@Unit", "").Replace(f.Help)
	}
	return f.Help
}

// List returns the kind of names to suggest, if any.
func (f field) List() operation.Kind {
	if f.New || !slices.Contains(operation.Declared(), f.Kind) {
		return ""
	}
	return f.Kind
}
