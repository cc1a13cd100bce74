package proxy

import (
	"cmp"
	"net/http"
	"net/url"
	"reflect"
	"slices"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// table is one version of the routes.
type table struct {
	routes []*route // as configured
	hosts  map[string]hostRoutes
}

// SetRoutes replaces the routes, unless [Check] finds a mistake in them without a policy.
// What is under way goes on with its backend, until a Sweep finds that the new routes
// would have refused it. No connection to a backend is reused across the change.
func (p *Proxy) SetRoutes(routes []Route) error {
	compiled, mistakes := compile(routes, nil)
	if len(mistakes) > 0 {
		return mistakes[0]
	}
	t, byHost, pools := &table{routes: compiled, hosts: map[string]hostRoutes{}}, map[string][]*route{}, plainPools{}
	for _, rt := range compiled {
		public := &url.URL{Scheme: "https", Host: origin.Authority(rt.Host, p.opts.Port)}
		rt.mapping = headers.Mapping{Public: public, Backends: rt.Backends()}
		for _, alias := range []string{rt.BackendHost, rt.TLS.ServerName} {
			if alias != "" {
				rt.mapping.Aliases = append(rt.mapping.Aliases, origin.Host(alias))
			}
		}
		rt.backend, rt.Audience = newBackend(rt.Route, cmp.Or(rt.BackendHost, public.Host), pools, p.opts.Log), rt.audience()
		byHost[rt.Host] = append(byHost[rt.Host], rt)
	}
	for host, routes := range byHost {
		t.hosts[host] = indexRoutes(routes)
	}
	t.inheritHealth(p.table.Load())
	p.table.Swap(t).close()
	return nil
}

// inheritHealth keeps a server that is down out of turn until it has passed a check.
func (t *table) inheritHealth(former *table) {
	type place struct{ host, path, address string }
	down := map[place]bool{}
	for _, rt := range former.routes {
		for _, s := range rt.backend.servers {
			down[place{rt.Host, rt.Path, s.address.String()}] = s.down.Load()
		}
	}
	for _, rt := range t.routes {
		for _, s := range rt.backend.servers {
			s.down.Store(rt.backend.watched() && down[place{rt.Host, rt.Path, s.address.String()}])
		}
	}
}

func (t *table) close() {
	for _, rt := range t.routes {
		rt.backend.close()
	}
}

// successor returns x's route among those in force. It is nil unless that one would
// have let the caller in by the same way, and read and withheld the same data.
func (x *exchange) successor() *route {
	t, was := x.proxy.table.Load(), x.route
	if x.table == nil || x.table == t {
		return was
	}
	rt, err := t.find(was.Host, x.path)
	if err != nil || rt == nil {
		return nil
	}
	if x.destination != nil {
		if other, err := t.find(was.Host, *x.destination); err != nil || other != rt || rt.Path != was.Path {
			return nil
		}
	}
	switch {
	case rt.CardAlways != was.CardAlways, was.Device && !rt.Device, x.caller == nil && !rt.Public:
	case (rt.Door == nil) != (was.Door == nil), x.visitor != nil && !rt.Door.Keeps(x.visitor):
	case (rt.Desk == nil) != (was.Desk == nil), (rt.To == nil) != (was.To == nil):
	case slices.ContainsFunc(was.Origins, func(o string) bool { return !slices.Contains(rt.Origins, o) }):
	case !slices.Equal(rt.Fields, was.Fields), !reflect.DeepEqual(rt.Namespaces, was.Namespaces), !reflect.DeepEqual(rt.Filter, was.Filter):
	default:
		return rt
	}
	return nil
}

// judgeAnew decides a question of x's as the routes in force would put it.
func (x *exchange) judgeAnew(p *policy.Policy, question policy.Request, h policy.History) (decision policy.Decision) {
	anew := &exchange{r: x.r, route: x.successor(), path: x.path, destination: x.destination, upgrade: x.upgrade}
	if anew.route == nil {
		return decision
	}
	if anew.route != x.route {
		anew.aim(&question)
	}
	decision, _ = anew.judge(p, question, h)
	return decision
}

// stillRouted refuses a request whose route has changed while its body was on the way.
// Otherwise it takes the connections of the route in force, whose CA may be another.
func (x *exchange) stillRouted() bool {
	terms := func(r Route) Route {
		r.Desk, r.Door, r.TLS.Roots, r.TLS.Certificate, r.Health, r.Timeouts = nil, nil, nil, nil, Health{}, Timeouts{}
		return r
	}
	rt, was := x.successor(), x.route
	if rt == was || rt != nil && reflect.DeepEqual(terms(rt.Route), terms(was.Route)) &&
		rt.backend.guarantee == was.backend.guarantee && (rt.Desk == nil || rt.Desk.Continues(was.Desk)) {
		x.route = rt
		return true
	}
	return x.refuse(Refusal{Status: http.StatusServiceUnavailable, Reason: "reconfigured", Detail: "this service's route has just changed; send the request again"})
}
