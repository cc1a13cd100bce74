package compile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// signature is the shape of a built-in call.
type signature struct {
	usage        string
	least, most  int
	at, supposes bool
}

var signatures = map[string]signature{
	"anonymous": {usage: "anonymous"},
	"holds":     {usage: "holds(SUBJECT, ROLE, UNIT)", least: 3, most: 3},
	"acts":      {usage: "acts(ROLE, UNIT)", least: 2, most: 2},
	"member":    {usage: "member(SUBJECT, GROUP)", least: 2, most: 2},
	"signed":    {usage: "signed(OBJECT, SUBJECT)", least: 2, most: 2},
	"done":      {usage: "done(SUBJECT, ACTION, OBJECT), or with a DURATION after them", least: 3, most: 4},
	"quota":     {usage: "quota(NUMBER, DURATION), or with request.FIELD after them", least: 2, most: 3},
	"trusted":   {usage: "trusted(HOST or CHANNEL or app, LEVEL), perhaps with at SPHERE", least: 2, most: 2, at: true},
	"direct":    {usage: "direct(allow), or direct(allow, ACTION) as ROLE in UNIT on OBJECT", least: 1, most: 2, supposes: true},
	"derived":   {usage: "derived(allow) or derived(deny)", least: 1, most: 1},
	"decided":   {usage: "decided(allow), perhaps with at SPHERE", least: 1, most: 1, at: true},
	"local":     {usage: "local(allow) at SPHERE", least: 1, most: 1, at: true},
}

// callScope compiles one call whose shape is right.
type callScope struct {
	scope
	syntax.Call
	usage string
}

// call compiles what follows a call, with rest, once that has bound its variables.
func (s scope) call(call syntax.Call, rest func() eval.Condition) eval.Condition {
	name := call.Name
	shape, builtIn := signatures[name.Text]
	defined := s.defines[s.sphere][name.Text]
	if defined != nil {
		shape = signature{usage: "the name alone"}
	} else if !builtIn || name.Quoted {
		s.unknownCondition(name)
		return nil
	}
	switch n := len(call.Arguments); {
	case n < shape.least || n > shape.most:
		s.report(name, fmt.Sprintf("%q takes %d arguments, not %d", name.Text, min(max(n, shape.least), shape.most), n), "write "+shape.usage)
	case call.At != nil && !shape.at:
		s.report(call.At[0], fmt.Sprintf("%q cannot be asked at another sphere", name.Text), "write "+shape.usage)
	case (call.As != nil || call.On != nil) && !shape.supposes:
		s.report(name, `only direct takes "as" and "on"`, "write "+shape.usage)
	case defined != nil:
		return s.callDefinition(defined, name)
	default:
		return callScope{s, call, "write " + shape.usage}.builtIn(rest)
	}
	return nil
}

func (s scope) unknownCondition(name syntax.Word) {
	hint := source.Suggest(name.Text, slices.AppendSeq(syntax.Calls(), maps.Keys(s.defines[s.sphere])))
	for _, sphere := range slices.Sorted(maps.Keys(s.defines)) {
		if s.defines[sphere][name.Text] != nil {
			hint = fmt.Sprintf("the sphere %s defines it, for itself alone; define it here too", s.org.Names(value.Sphere).At(sphere))
		}
	}
	s.report(name, fmt.Sprintf("unknown condition %q", name.Text), cmp.Or(hint, "write define NAME if CONDITION;"))
}

func (c callScope) builtIn(rest func() eval.Condition) eval.Condition {
	then := func() eval.Then { return eval.Then{Rest: rest()} }
	if bindable(c.Call) != nil && !c.Name.Is("done") && !c.Name.Is("acts") {
		c.clause.Asks |= eval.AsksPeople
	}
	if facet, ok := map[string]org.Facet{"holds": org.Positions, "acts": org.Positions, "member": org.Groups, "signed": org.Signers}[c.Name.Text]; ok {
		c.reads(facet)
	}
	switch c.Name.Text {
	case "anonymous":
		return eval.Anonymous{}
	case "holds":
		c.program.AsksHolds = true
		return &eval.Holds{Subject: c.arg(0, value.Subject), Positions: eval.Positions{Role: c.arg(1, value.Role), Unit: c.arg(2, value.Unit), Then: then()}}
	case "acts":
		return &eval.Acts{Positions: eval.Positions{Role: c.arg(0, value.Role), Unit: c.arg(1, value.Unit), Then: then()}}
	case "member":
		return &eval.Member{Subject: c.arg(0, value.Subject), Group: c.arg(1, value.Group), Then: then()}
	case "signed":
		return &eval.Signed{Object: c.arg(0, value.Path), Subject: c.arg(1, value.Subject), Then: then()}
	case "done":
		done := c.done()
		done.Then = then()
		return done
	case "quota":
		return c.quota()
	case "trusted":
		return c.trusted()
	}
	return c.layer()
}

// arg compiles an argument that may bind a variable.
func (c callScope) arg(i int, kind value.Kind) eval.Arg {
	switch t := c.Arguments[i]; {
	case kind == value.Role && len(t) == 1 && !t[0].Variable && t[0].Text == org.AllRoles:
		return eval.Arg{}
	case c.unbound(t) && bare(t) != "":
		return eval.Arg{Binds: true, Into: c.bind(t[0], kind)}
	}
	return eval.Arg{Term: c.term(c.Arguments[i], kind)}
}

// term compiles an argument that is only read. It gives nil for nil.
func (c callScope) term(written syntax.Term, kind value.Kind) eval.Term {
	if written == nil {
		return nil
	}
	if c.unbound(written) && bare(written) != "" && kind.IsName() && bindable(c.Call) == nil {
		c.clause.each = append(c.clause.each, &eval.Each{Kind: kind, Into: c.bind(written[0], kind)})
	}
	t, ok := c.operand(written, kind)
	if ok && t.kind != kind && t.kind != open {
		c.report(written[0], fmt.Sprintf("expected %s, found %s", a(kind), a(t.kind)), c.usage)
	} else if ok {
		c.attributeFits(t, kind, written[0])
	}
	if _, isField := t.term.(eval.Field); isField {
		c.clause.Asks |= eval.AsksField
	}
	c.need(t.term)
	return t.term
}

func (c callScope) done() *eval.Done {
	c.clause.Asks, c.program.AsksHistory = c.clause.Asks|eval.AsksHistory, true
	var window eval.Term
	if len(c.Arguments) == 4 {
		window = c.term(c.Arguments[3], value.Duration)
	}
	done := &eval.Done{Subject: c.arg(0, value.Subject), Action: c.arg(1, value.Action), Object: c.arg(2, value.Path), Window: window}
	widen(&c.program.DoneWindow, window)
	if right, ok := done.Action.Term.(eval.Constant); ok && c.org.IsRight(right.Value) {
		c.reads(org.Hierarchies)
	}
	if action, ok := done.Action.Term.(eval.Constant); !ok && done.Action.Term == eval.Action {
		c.uses.own.Done = true
	} else if !ok {
		c.rememberActions(nil, eval.Memory{Done: true})
	} else if c.org.Names(value.Action).Declares(action.Value) {
		c.rememberActions([]int64{action.Value.N}, eval.Memory{Done: true})
	}
	return done
}

func (c callScope) quota() *eval.Quota {
	c.clause.Asks, c.program.AsksHistory = c.clause.Asks|eval.AsksHistory, true
	c.need(eval.Subject)
	quota := &eval.Quota{Limit: c.term(c.Arguments[0], value.Number), Window: c.term(c.Arguments[1], value.Duration)}
	widen(&c.program.QuotaWindow, quota.Window)
	memory := eval.Memory{Counted: true}
	if len(c.Arguments) == 3 {
		if field := c.Arguments[2]; len(field) == 2 && field[0].Is("request") {
			quota.Field, memory.Fields = eval.Field(field[1].Text), []string{field[1].Text}
			c.note(quota.Field, quota.Limit)
		} else {
			c.report(field[0], "a quota can sum only a field of the request", c.usage)
		}
	}
	merge(&c.uses.own, memory)
	return quota
}

// widen takes a window that is missing, or known only to a request, for endless.
func widen(longest *time.Duration, window eval.Term) {
	if constant, ok := window.(eval.Constant); ok && constant.Value.Kind == value.Duration {
		*longest = max(*longest, time.Duration(constant.Value.N))
	} else {
		*longest = math.MaxInt64
	}
}
