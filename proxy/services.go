package proxy

import (
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/policy"
)

// Service is a way into an app.
type Service struct {
	Name string // the app, or else the host
	URL  string
	// Needs is empty if the active position may open the service. Otherwise it
	// holds the caller's positions that may.
	Needs []policy.Position
}

// Services returns what a caller may open over a connection like that of r:
// for each app of each host, the first route that lets a GET through. Routes
// with captures have no address to offer.
func (p *Proxy) Services(r *http.Request, caller *Caller) []Service {
	type key struct {
		host string
		app  policy.App
	}
	var services []Service
	var keys []key
	get := &http.Request{Method: http.MethodGet, RemoteAddr: r.RemoteAddr, TLS: r.TLS}
	for _, rt := range p.table.Load().routes {
		service, ok := p.service(rt, get, *caller)
		if !ok {
			continue
		}
		if i := slices.Index(keys, key{rt.Host, rt.App}); i < 0 {
			services, keys = append(services, service), append(keys, key{rt.Host, rt.App})
		} else if len(services[i].Needs) > 0 && len(service.Needs) == 0 {
			services[i] = service
		}
	}
	return services
}

func (p *Proxy) service(rt *route, get *http.Request, caller Caller) (Service, bool) {
	if len(rt.path.Captures()) > 0 || rt.Desk != nil || rt.Door != nil {
		return Service{}, false
	}
	x := &exchange{proxy: p, r: get, policy: p.opts.Policy(), began: p.opts.Now(), route: rt, path: rt.path.Example(), caller: &caller, position: caller.Position}
	if rt.CardAlways {
		// Opening it makes the card sign, and ignores the session's position.
		person, _ := x.policy.Person(caller.Card.Subject, x.began)
		if len(person.Positions) == 0 {
			return Service{}, false
		}
		x.position, caller.Signed = person.Positions[0], x.began
		if caller.Card.Hardware && get.TLS != nil {
			fresh := *get.TLS
			fresh.DidResume = false
			caller.Proof, x.r = auth.HardwareProof, &http.Request{Method: get.Method, RemoteAddr: get.RemoteAddr, TLS: &fresh}
		}
	}
	service := Service{Name: string(rt.App), URL: rt.mapping.Public.String() + x.path.Escaped}
	if service.Name == "" {
		service.Name = rt.Host
	}
	x.ask()
	var decision policy.Decision
	err := p.reading(get.Context(), func(h policy.History) {
		if decision, _ = x.judge(x.policy, x.question, h); decision.Outcome == policy.Allow {
			service.Needs = nil
		} else {
			service.Needs = x.alternatives(h)
		}
	})
	return service, err == nil && (decision.Outcome == policy.Allow || len(service.Needs) > 0 && !rt.CardAlways)
}
