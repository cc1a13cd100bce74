package proxy

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/fields"
	"github.com/rolegate/rolegate/proxy/internal/filter"
	"github.com/rolegate/rolegate/proxy/internal/headers"
	"github.com/rolegate/rolegate/proxy/internal/urlpath"
)

// Route sends the requests under one path of one host to a backend. Its fields
// are the keys of a route in gateway.yaml.
type Route struct {
	Host            string     // in lower case, without a port
	Path            string     // a prefix of whole segments; {name} captures one
	To              *url.URL   // nil if nothing is forwarded from here
	AlsoTo          []*url.URL // further servers of the same backend, which take turns with To
	Health          Health
	BackendHost     string // the Host header towards the backend, if not the public one
	App             policy.App
	Object          string // may use captures; the rest of the path is appended
	Owner           string // the capture that names the object's owner
	Public          bool   // the policy is asked about anonymous requests too
	CardAlways      bool   // the connection's certificate identifies, not a cookie
	Device          bool   // its host asks for the certificate of the client's machine
	CaseInsensitive bool
	Identity        Identity
	Audience        string                   // of the gateway's assertions; by default https://, Host and Path
	Actions         map[string]policy.Action // by method, or WEBSOCKET
	Origins         []string                 // whose pages may also write and open WebSockets here
	Fields          []Field
	Filter          *Filter
	TLS             BackendTLS
	Timeouts        Timeouts
	// Namespaces binds the prefixes in the XPath of Fields.
	Namespaces map[string]string
	// Desk is for the gateway's own use, and no other program can make one.
	Desk desk.Desk
	// Door is for the gateway's own use too. It stands in for the Gate's login.
	Door desk.Door
}

// Backends returns To, if there is one, and AlsoTo.
func (r Route) Backends() []*url.URL {
	if r.To == nil {
		return nil
	}
	return append([]*url.URL{r.To}, r.AlsoTo...)
}

// Health says how a backend's servers are checked, in [Proxy.Sweep]. Zero means the
// default, and for a route with only one server, that there are no checks.
type Health struct {
	Path     string        // whose GET must get a status from 200 to 399; without one, a connection is enough
	Interval time.Duration // 5 seconds
	Timeout  time.Duration // 3 seconds
}

// Identity is what a backend learns about the caller.
type Identity int

// The identities. Each includes the position.
const (
	IdentitySubject     Identity = iota // the subject and the client's address
	IdentityRole                        // nothing else
	IdentityCertificate                 // the subject, the address and the card's certificate
	IdentityPseudonym                   // a name that only this Audience sees; it needs the gateway's secret
)

// Field is a value that rules know as request.Name.
type Field struct {
	Name string
	From string // json:$.a.b, xml:XPATH, query:k, form:k, header:K or path:capture
	Type string // number, text or range
}

// Filter takes out of a route's JSON replies what the caller may not read. A
// reply that it cannot be applied to is withheld.
type Filter struct {
	Items  string   // the path of an array, such as $ or $.orders, whose items the policy is asked about
	Fields []Field  // of an item, each from json:$.a.b; the type may also be boolean
	Object string   // an item's own object, if it has one; may use Fields and the route's captures
	Owner  string   // the field or capture that names an item's owner
	Drop   []string // members, by name at any depth, or by a path such as $.orders[*].margin
}

// BackendTLS configures the connection to an https backend.
type BackendTLS struct {
	Roots       *x509.CertPool // the system's, if nil
	ServerName  string
	Certificate *tls.Certificate // for mutual TLS
	Hardware    bool             // the Certificate's key is on a token
	// Lowest holds the grades that the policy sees as back. A connection that
	// falls short of them is refused. In place of None stands Strong, or for
	// authentication without a Certificate, Weak.
	Lowest policy.Channel
}

// Timeouts bound the wait for a backend. Zero means the default.
type Timeouts struct {
	Connect  time.Duration // for TCP and TLS together; 10 seconds
	Response time.Duration // from the end of the request to the reply's header; 60 seconds
	Idle     time.Duration // with no byte moving either way; 10 minutes
}

// webSocket stands in Route.Actions for a GET that asks for that upgrade.
const webSocket = "WEBSOCKET"

// route is a Route made ready for requests.
type route struct {
	Route
	path, object urlpath.Pattern
	fields       []fields.Field
	filter       *filter.Filter // nil if replies pass as they are
	mapping      headers.Mapping
	backend      *backend
}

func (rt *route) action(method string) policy.Action {
	if action, ok := rt.Actions[method]; ok {
		return action
	}
	switch method {
	case http.MethodHead:
		// Backends run the same code for both.
		return rt.action(http.MethodGet)
	case http.MethodGet, http.MethodOptions:
		return "read"
	case http.MethodDelete:
		return "delete"
	}
	return "write"
}

func (rt *route) objectAt(segments []string) string {
	parts := make([]string, 0, 16)
	for _, part := range rt.object {
		if part.Capture {
			part.Text = segments[rt.path.Index(part.Text)]
		}
		parts = append(parts, part.Text)
	}
	return strings.Join(append(parts, segments[len(rt.path):]...), "/")
}
