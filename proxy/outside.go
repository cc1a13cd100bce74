package proxy

import (
	"context"
	"net/http"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/policy"
)

// Outside asks a Proxy's policy about services that the gateway signs people on
// to. It is for the gateway's own use: no other program can name a target.
type Outside struct{ proxy *Proxy }

// Outside returns the way to ask about services without a route.
func (p *Proxy) Outside() Outside { return Outside{p} }

func (o Outside) exchange(w http.ResponseWriter, r *http.Request, caller *Caller, t desk.Target) *exchange {
	p := o.proxy
	x := &exchange{
		proxy: p, w: w, r: r, policy: p.opts.Policy(), began: p.opts.Now(), caller: caller, position: caller.Position,
		route: &route{Route: Route{App: t.App}, backend: &backend{}},
	}
	x.ask()
	x.question.Action, x.question.Object = t.Action, t.Object
	return x
}

// Open returns the case of a caller who wants to reach a target. It has no backend to send to.
func (o Outside) Open(w http.ResponseWriter, r *http.Request, caller *Caller, t desk.Target) desk.Case {
	return deskCase{o.exchange(w, r, caller, t)}
}

// Offer reports whether a caller may reach a target, and if not in the active position, in which.
func (o Outside) Offer(r *http.Request, caller *Caller, t desk.Target) (needs []policy.Position, ok bool) {
	x := o.exchange(nil, r, caller, t)
	err := o.proxy.reading(r.Context(), func(h policy.History) {
		if decision, _ := x.judge(x.policy, x.question, h); decision.Outcome == policy.Allow {
			needs, ok = nil, true
		} else {
			needs = x.alternatives(h)
			ok = len(needs) > 0
		}
	})
	return needs, ok && err == nil
}

// WouldHaveAllowed asks the policy in force about a question that an earlier one has allowed.
func (o Outside) WouldHaveAllowed(ctx context.Context, question policy.Request) (allowed bool, err error) {
	inForce := o.proxy.opts.Policy()
	err = o.proxy.reading(ctx, func(h policy.History) {
		question.History = earlier{h, question.Time}
		allowed = inForce.Decide(question).Outcome == policy.Allow
	})
	return allowed && err == nil, err
}
