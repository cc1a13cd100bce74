package macro

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/internal/pathsegment"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// RFC 3986, section 3.3. With anything else Go would escape the whole path anew.
var segmentSyntax = regexp.MustCompile(`^(?:[\w.~!$&'()*+,;=:@-]|%[[:xdigit:]]{2})*$`)

func (r *reader) readPath(n *yamltree.Node) {
	text, ok := r.Text(n)
	if !ok {
		return
	}
	if !strings.HasPrefix(text, "/") || strings.ContainsAny(text, "?#") {
		r.Report(n, "this is not a path alone", "start with a slash; the host goes in to, and what follows ? in query")
		return
	}
	parts := strings.Split(text[1:], "/")
	for i, part := range parts {
		segment := r.template(n, part, escapeSegment)
		sample, _ := segment.sample("x")
		decoded, _ := url.PathUnescape(sample)
		switch {
		case !segmentSyntax.MatchString(sample):
			r.Report(n, fmt.Sprintf("the segment %q has a character that a path cannot hold", part), "percent-encode it, such as %20 for a space")
		case (part == "" && i < len(parts)-1 || segment != nil) && pathsegment.CheckName(decoded) != nil:
			r.Report(n, fmt.Sprintf("the segment %q is not a plain name", part), "remove empty and dot segments, and encoded slashes")
		}
		r.request.path = append(r.request.path, segment)
	}
}

// pairs reads a query or a form. Its names are literal.
func (r *reader) pairs(n *yamltree.Node) template {
	var all template
	separator := ""
	for _, pair := range r.Pairs(n) {
		all, separator = append(all, piece{literal: separator + percent(r.key(pair.Key)) + "="}), "&"
		for _, p := range r.template(pair.Value, r.scalar(pair.Value), escapePercent) {
			p.literal = percent(p.literal)
			all = append(all, p)
		}
	}
	return all
}

func (r *reader) key(n *yamltree.Node) string {
	if strings.ContainsAny(n.Text, "{}") {
		r.Report(n, "a value cannot stand in a key", "write the key out, and put {name} in its value")
	}
	return n.Text
}

// transportHeaders are the gateway's to set.
var transportHeaders = []string{
	"Accept-Encoding", "Connection", "Content-Encoding", "Content-Length", "Expect", "Host", "Keep-Alive", "Proxy-Connection",
	"Range", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
}

func (r *reader) readHeaders(n *yamltree.Node, hasBasic bool) {
	seen := map[string]bool{"Authorization": hasBasic}
	for _, pair := range r.Pairs(n) {
		name := http.CanonicalHeaderKey(pair.Key.Text)
		value := r.headerValue(pair.Value)
		sample, places := value.sample("x")
		_, unfit := wholeHeader(sample)
		switch {
		case name == "Authorization" && !slices.ContainsFunc(value, func(p piece) bool { return r.secrets[p.name] != "" }):
			r.reportUnquoted(pair.Value, "this Authorization header has none of the macro's secrets", `declare one under secrets, and write "Bearer {name}"`)
		case !httpguts.ValidHeaderFieldName(name):
			r.Report(pair.Key, fmt.Sprintf("%q is not the name of a header", name), "write letters, digits and hyphens")
		case slices.Contains(transportHeaders, name):
			r.Report(pair.Key, "a macro cannot set "+name, "remove it; for Host, the route has backend_host")
		case seen[name]:
			r.Report(pair.Key, name+" is set twice", "remove one")
		case name == "Content-Type" && places > 0:
			r.Report(pair.Value, "a value cannot stand in Content-Type, which decides how the others are read", "write the type out")
		case unfit != nil:
			r.Report(pair.Value, unfit.Error(), "remove the other characters")
		}
		seen[name], r.request.headers = true, append(r.request.headers, header{name, value})
	}
}

func (r *reader) headerValue(n *yamltree.Node) template {
	t, err := parseTemplate(r.scalar(n), partOfHeader)
	if err != nil {
		r.Report(n, err.Error(), braceHint)
	}
	for i := range t {
		p := &t[i]
		if name, encoded := strings.CutSuffix(p.name, "|percent"); encoded && name != "" {
			p.name, p.escape = name, escapePercent
		} else if len(t) == 1 || r.secrets[p.name] != "" {
			p.escape = wholeHeader
		}
		r.use(n, *p)
	}
	return t
}
