package proxy

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/fields"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// RouteError is a mistake in a route.
type RouteError struct {
	Index   int    // of the route
	Key     string // as gateway.yaml names it; filter.drop for one inside another
	Message string
	Hint    string
}

func (e *RouteError) Error() string {
	return fmt.Sprintf("route %d, %s: %s; %s", e.Index+1, e.Key, e.Message, e.Hint)
}

// Check returns every mistake in routes. Unless p is nil, that includes the
// apps, objects and actions that it lacks.
func Check(routes []Route, p *policy.Policy) []*RouteError {
	_, mistakes := compile(routes, p)
	return mistakes
}

type reporter func(key, message, hint string)

func compile(routes []Route, p *policy.Policy) ([]*route, []*RouteError) {
	var compiled []*route
	var mistakes []*RouteError
	for i, r := range routes {
		report := func(key, message, hint string) { mistakes = append(mistakes, &RouteError{i, key, message, hint}) }
		rt := &route{Route: r}
		rt.checkBackend(report)
		rt.checkOrigins(report)
		if !rt.parsePatterns(report) {
			continue
		}
		rt.checkRequestParts(report)
		rt.checkFilter(report)
		rt.checkWithoutBackend(report)
		if p != nil {
			rt.checkNames(p, report)
		}
		if slices.ContainsFunc(compiled, func(other *route) bool {
			return other.Host == rt.Host && other.path.Same(rt.path, other.CaseInsensitive || rt.CaseInsensitive)
		}) {
			report("path", "an earlier route has the same host and path", "remove one, or give it another path")
		}
		compiled = append(compiled, rt)
	}
	return compiled, mistakes
}

func (rt *route) parsePatterns(report reporter) bool {
	var err error
	const pathHint = "write a prefix of whole segments without wildcards or escapes, such as /docs or /hours/{user}"
	if rt.path, err = urlpath.ParsePattern(rt.Path); err != nil {
		report("path", err.Error(), pathHint)
		return false
	}
	if rt.Path != "" && rt.Path[0] != '/' {
		report("path", "the path does not start with a slash", pathHint)
	}
	if reservedPath(rt.path.Example().Segments) {
		report("path", "the gateway keeps "+ReservedPath+" for itself", "choose another path")
	}
	const objectHint = "name the policy's object that this path stands for, such as wiki"
	if rt.object, err = urlpath.ParsePattern(rt.Object); err != nil {
		report("object", err.Error(), objectHint)
		return false
	}
	if len(rt.object) == 0 && rt.Object != "/" {
		report("object", "the route has no object", objectHint)
	}
	return true
}

func (rt *route) checkRequestParts(report reporter) {
	needCapture := func(key, name string) {
		if rt.path.Index(name) < 0 {
			report(key, fmt.Sprintf("the path has no capture {%s}", name), fmt.Sprintf("add a segment {%s} to path", name))
		}
	}
	for _, name := range rt.object.Captures() {
		needCapture("object", name)
	}
	if rt.Owner != "" {
		needCapture("owner", rt.Owner)
	}
	for _, method := range slices.Sorted(maps.Keys(rt.Actions)) {
		if !validMethod(method) {
			report("actions", fmt.Sprintf("%q is not a method that is forwarded", method), "write METHOD: action, such as POST: print")
		}
	}
	for _, f := range rt.Fields {
		field, err := fields.New(f.Name, f.From, f.Type, rt.path, rt.Namespaces)
		if err != nil {
			report("fields", fmt.Sprintf("the field %q: %v", f.Name, err),
				"write {from: json:$.a.b | xml:/a/b | query:k | form:k | header:K | path:capture, type: number | text | range}")
		}
		rt.fields = append(rt.fields, field)
	}
}

func (rt *route) checkBackend(report reporter) {
	rt.checkHealth(report)
	switch {
	case rt.To == nil && len(rt.AlsoTo) > 0:
		report("to", "there are further servers, but no first", "set To")
	case rt.To == nil, !rt.checkAddresses(report):
	case rt.To.Scheme == "http" && rt.TLS != BackendTLS{}:
		report("tls", "tls is set, but the backend is plain http", "change to into an https address, or remove tls")
	case rt.TLS.Lowest.Authentication >= policy.Strong && rt.TLS.Certificate == nil:
		report("tls", "authentication above Weak needs a client key", "set certificate and key, or lower the grade")
	case rt.TLS.Lowest.Authentication == policy.Maximum && !rt.TLS.Hardware:
		report("tls", "Maximum authentication needs the client key on a token", "give a pkcs11: URI as key, or lower the grade")
	}
	if !httpguts.ValidHostHeader(rt.BackendHost) {
		report("backend_host", fmt.Sprintf("%q is not a host name", rt.BackendHost), "write a name, with a port if the backend wants one")
	}
}

func (rt *route) checkAddresses(report reporter) bool {
	all := rt.Backends()
	for i, to := range all {
		switch {
		case to == nil || to.Hostname() == "" || to.Scheme != "http" && to.Scheme != "https" || strings.Contains(to.Host, ","):
			report("to", "the backend is not an http or https address", "write it as http://127.0.0.1:9000, and several as a list in [ ]")
		case to.Path != "" && to.Path != "/" || to.RawQuery != "" || to.Fragment != "" || to.User != nil:
			report("to", "the backend's address has more than scheme, host and port",
				"remove the rest: the backend gets the very path that the policy saw")
		case to.Scheme != rt.To.Scheme:
			report("to", "the list mixes http and https, but rules see one grade for the route", "use https for all of them")
		case slices.ContainsFunc(all[:i], func(other *url.URL) bool { return strings.EqualFold(other.Host, to.Host) }):
			report("to", fmt.Sprintf("%q is listed twice", to.Host), "remove one")
		default:
			continue
		}
		return false
	}
	return true
}

func (rt *route) checkHealth(report reporter) {
	path := rt.Health.Path
	if _, err := url.ParseRequestURI(path); path != "" && (err != nil || path[0] != '/' || strings.ContainsAny(path, " #")) {
		report("health.path", fmt.Sprintf("%q is not a path", path), "write one such as /healthz")
	}
	if rt.To == nil && rt.Health != (Health{}) {
		report("health", "the route has no backend to check", "add to:, or remove health")
	}
}

func (rt *route) checkNames(p *policy.Policy, report reporter) {
	if rt.App != "" {
		checkName("app", "app", rt.App, p.Apps(), report)
	}
	for _, method := range slices.Sorted(maps.Keys(rt.Actions)) {
		checkName("actions", "action", rt.Actions[method], p.Actions(), report)
	}
	rt.checkObject("object", rt.Object, p, report)
	if rt.Filter != nil {
		rt.checkObject("filter.object", rt.Filter.Object, p, report)
	}
}

// checkObject lets an object lie above, at or under a declared one.
func (rt *route) checkObject(key, text string, p *policy.Policy, report reporter) {
	object, _ := urlpath.ParsePattern(text) // a mistake in it has been reported
	related := func(declared string) bool {
		segments := strings.Split(declared, "/")
		shared := min(len(segments), len(object))
		return object[:shared].Matches(segments, rt.CaseInsensitive)
	}
	if len(object) > 0 && !slices.ContainsFunc(p.Objects(), related) {
		fixed, _, _ := strings.Cut(text, "/{")
		checkName(key, "object", fixed, p.Objects(), report)
	}
}

func checkName[Name ~string](key, kind string, name Name, declared []Name, report reporter) {
	if slices.Contains(declared, name) {
		return
	}
	known := make([]string, len(declared))
	for i, d := range declared {
		known[i] = string(d)
	}
	hint := source.Suggest(string(name), known)
	if hint == "" {
		hint = fmt.Sprintf("declare it under %ss in org.yaml", kind)
	}
	report(key, fmt.Sprintf("the policy has no %s %q", kind, name), hint)
}
