package compile

import (
	"fmt"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// These calls ask what other rules say.

func (c callScope) trusted() *eval.Trusted {
	c.clause.Asks |= eval.AsksRules
	t, thing := &eval.Trusted{Layer: eval.HostTrust}, c.Arguments[0]
	link, isLink := links[thing[0].Text]
	switch {
	case len(thing) == 1 && thing[0].Is("app"):
		t.Layer = eval.AppTrust
	case len(thing) == 1 && isLink && thing[0].Is(thing[0].Text):
		if t.Layer, t.Link = eval.ChannelTrust, link; link == eval.Graded {
			c.uses.add(channelTerm, thing[0])
		}
	default:
		t.Host = c.term(thing, value.Host)
	}
	t.Level = c.term(c.Arguments[1], value.Level)
	if t.Where = c.where(true); t.At == nil {
		c.uses.add(t.Layer, c.Name)
	}
	level, isConstant := t.Level.(eval.Constant)
	if at, ok := t.At.(eval.Constant); isConstant && ok {
		c.uses.trust(eval.TrustAsk{Layer: t.Layer, Sphere: at.Value.N, Level: level.Value.N})
	} else if isConstant && t.At == nil {
		c.uses.trust(eval.TrustAsk{Layer: t.Layer, Sphere: c.sphere, Level: level.Value.N})
	}
	return t
}

// where leaves out an "at" that names the own sphere.
func (c callScope) where(higher bool) eval.Where {
	w, spheres := eval.Where{Own: c.sphere, At: c.term(c.At, value.Sphere)}, c.org.Names(value.Sphere)
	at, ok := w.At.(eval.Constant)
	switch {
	case !ok || !spheres.Declares(at.Value):
	case at.Value.N == c.sphere:
		w.At = nil
	case higher && !spheres.Within(c.sphere, at.Value.N):
		c.report(c.At[0], fmt.Sprintf("the sphere %q is not above %q, which holds this rule", at.Value.Text, spheres.At(c.sphere).Text),
			"ask a higher sphere, or leave out at")
	}
	return w
}

func (c callScope) layer() eval.Condition {
	c.clause.Asks |= eval.AsksRules
	layer := map[string]eval.Layer{"direct": eval.Direct, "derived": eval.Derived, "decided": eval.Decided, "local": eval.Local}[c.Name.Text]
	c.uses.add(layer, c.Name)
	effect := eval.Allow
	if written := c.Arguments[0]; len(written) == 1 && written[0].Is("deny") {
		effect = eval.Deny
	} else if len(written) > 1 || !written[0].Is("allow") {
		c.report(written[0], fmt.Sprintf("expected allow or deny, found %.60q", written.String()), c.usage)
	}
	if len(c.Arguments) == 1 && c.As == nil && c.On == nil {
		return &eval.Has{Layer: layer, Effect: effect, Where: c.where(layer != eval.Local)}
	}
	would := &eval.Would{Effect: effect, Sphere: c.sphere}
	if len(c.Arguments) == 2 {
		would.Action = c.term(c.Arguments[1], value.Action)
		if action, ok := would.Action.(eval.Constant); ok && c.org.IsRight(action.Value) {
			c.report(c.Arguments[1][0], fmt.Sprintf("%q stands for several actions", action.Value.Text), "ask about one of them")
		}
	}
	would.Role, would.Unit, would.Object = c.term(c.As, value.Role), c.term(c.In, value.Unit), c.term(c.On, value.Path)
	return would
}
