package macro

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

// scalar also takes {name} without quotes, which is a mapping to YAML.
func (r *reader) scalar(n *yamltree.Node) string {
	if r.isPlace(n) {
		return "{" + n.Pairs[0].Key.Text + "}"
	}
	if n.Quoted {
		return n.Text // even if it is empty
	}
	text, _ := r.Text(n)
	return text
}

// isPlace looks at the file's text, since YAML makes the same of {name} and {name: null}.
func (r *reader) isPlace(n *yamltree.Node) bool {
	if len(n.Pairs) != 1 || n.Pairs[0].Value.Kind != yamltree.Null {
		return false
	}
	key := n.Pairs[0].Key
	line := []rune(strings.SplitN(r.File.Text, "\n", key.Line+1)[key.Line-1])
	after, bare := strings.CutPrefix(string(line[min(key.Column-1, len(line)):]), key.Text)
	return bare && !strings.HasPrefix(strings.TrimSpace(after), ":")
}

const braceHint = "write a value as {name}, and a brace itself as {{ or }}"

// template reads text, which is n's or a part of it.
func (r *reader) template(n *yamltree.Node, text string, escape escaper) template {
	t, err := parseTemplate(text, escape)
	if err != nil {
		r.Report(n, err.Error(), braceHint)
	}
	for _, p := range t {
		r.use(n, p)
	}
	return t
}

func (r *reader) use(n *yamltree.Node, p piece) {
	if p.name == "" {
		return
	}
	r.used[p.name] = true
	if secret, is := r.secrets[p.name]; is {
		if _, err := p.escape(secret); err != nil {
			r.Report(n, fmt.Sprintf("the secret %s cannot stand here: %v", p.name, err), "send it in another place, or choose another secret")
		}
	} else if r.declared[p.name] == nil && !isBuiltIn(p.name) {
		known := slices.AppendSeq(slices.Collect(maps.Keys(r.declared)), maps.Keys(builtIn(policy.Request{})))
		slices.Sort(known)
		hint := cmp.Or(source.Suggest(p.name, known), "declare it under parameters or secrets")
		r.Report(n, fmt.Sprintf("nothing is called {%s}", p.name), hint)
	}
}
