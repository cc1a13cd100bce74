package macro

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
)

// reader makes a Macro of its part of gateway.yaml.
type reader struct {
	*yamltree.Document
	*Macro
	dir      string
	declared map[string]*yamltree.Node // the parameters and secrets
	used     map[string]bool
}

// Read returns the macro of the route at address, and adds its mistakes to doc's
// problems. The files of secrets are looked for in dir.
func Read(doc *yamltree.Document, n *yamltree.Node, address, dir string) *Macro {
	r := reader{doc, &Macro{address: address, written: n, secrets: values{}}, dir, map[string]*yamltree.Node{}, map[string]bool{}}
	before := len(doc.Problems)
	keys := r.Keys(n, "parameters", "secrets", "basic", "changes", "method", "path", "query", "headers", "json", "form", "xml")
	for _, pair := range r.Pairs(keys["parameters"]) {
		r.declare(pair.Key)
		r.parameters = append(r.parameters, r.parameter(pair))
	}
	for _, pair := range r.Pairs(keys["secrets"]) {
		r.declare(pair.Key)
		r.secrets[pair.Key.Text] = r.secret(pair.Value)
	}
	if keys["path"] == nil && len(doc.Problems) == before {
		r.Report(n, `the key "path" is missing`, "add the path on the backend, such as path: /payslips/{subject}")
	}
	r.readPath(keys["path"])
	r.request.query = r.pairs(keys["query"])
	r.readMethod(keys, r.readBody(keys))
	r.readBasic(keys["basic"])
	r.readHeaders(keys["headers"], keys["basic"] != nil)
	if len(doc.Problems) > before {
		return r.Macro
	}
	// A rule would judge a value that has no effect.
	for _, name := range slices.Sorted(maps.Keys(r.declared)) {
		if !r.used[name] {
			r.Report(r.declared[name], fmt.Sprintf("%s is never sent", name), fmt.Sprintf("put {%s} where the backend wants it, or remove it", name))
		}
	}
	return r.Macro
}

var nameSyntax = regexp.MustCompile(`^\pL[\pL\d_-]*$`)

func (r *reader) declare(key *yamltree.Node) {
	switch name := key.Text; {
	case !nameSyntax.MatchString(name):
		r.Report(key, fmt.Sprintf("%q is not a name", name), "start with a letter, and go on with letters, digits, _ and -")
	case isBuiltIn(name):
		r.Report(key, fmt.Sprintf("the gateway fills in {%s} itself", name), "remove it here, or choose another name")
	case r.declared[name] != nil:
		r.Report(key, fmt.Sprintf("%s is both a parameter and a secret", name), "rename one")
	}
	r.declared[key.Text] = key
}

// reportUnquoted leaves out the line, which may hold a secret.
func (r *reader) reportUnquoted(n *yamltree.Node, message, hint string) {
	r.Problems.Add(&source.Problem{File: r.File.Name, Line: n.Line, Column: n.Column, Message: message, Hint: hint})
}

func (r *reader) secret(n *yamltree.Node) string {
	secret, err := pki.ReadSecret(n.Text, r.dir)
	if err != nil {
		r.reportUnquoted(n, err.Error(), "keep the secret in a file or in the environment, and name it as file:PATH or env:NAME")
		return "unread"
	}
	r.guard(secret)
	return secret
}

// readBasic follows RFC 7617.
func (r *reader) readBasic(n *yamltree.Node) {
	if n == nil {
		return
	}
	keys := r.Keys(n, "user", "password")
	user, ok := r.Text(keys["user"])
	if !ok || keys["password"] == nil || strings.Contains(user, ":") {
		r.reportUnquoted(n, "basic needs a user without a colon, and a password", "write {user: gateway, password: file:PATH}")
		return
	}
	credentials := base64.StdEncoding.EncodeToString([]byte(user + ":" + r.secret(keys["password"])))
	r.guard(credentials)
	r.request.headers = append(r.request.headers, header{"Authorization", literal("Basic " + credentials)})
}

func (r *reader) readMethod(keys map[string]*yamltree.Node, hasBody bool) {
	methods := []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	method, named := r.Text(keys["method"])
	switch method = strings.ToUpper(method); {
	case !named && hasBody:
		method = http.MethodPost
	case !named:
		method = http.MethodGet
	case !slices.Contains(methods, method):
		r.Report(keys["method"], fmt.Sprintf("a macro cannot send %q", method), source.Suggest(method, methods))
	case method == http.MethodGet && hasBody:
		r.Report(keys["method"], "a GET has no body", "write method: POST, with changes: false if it only reads")
	}
	r.request.method, r.changes = method, method != http.MethodGet
	if changes, said := r.Bool(keys["changes"]); said {
		if r.changes = changes; !changes && method != http.MethodGet && method != http.MethodPost {
			r.Report(keys["changes"], fmt.Sprintf("a %s changes something", method), "remove changes, or any link could run it")
		}
	}
}
