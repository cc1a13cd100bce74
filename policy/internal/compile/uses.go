package compile

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/syntax"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// feature is something that only some rules may use: a call that asks a layer of
// the own sphere, or one of these two terms.
type feature = eval.Layer

const (
	hostTerm = eval.Local + 1 + iota
	channelTerm
	features
)

// uses is what a body does, through the definitions that it calls too.
type uses struct {
	at     [features]*syntax.Word // the first place
	trusts []eval.TrustAsk
	places []value.Value
	own    eval.Memory // what it asks about the action of its rule
}

func (u *uses) add(f feature, at syntax.Word) {
	if u.at[f] == nil {
		u.at[f] = &at
	}
}

func (u *uses) include(other *uses, at syntax.Word) {
	for f, place := range other.at {
		if place != nil {
			u.add(feature(f), at)
		}
	}
	merge(&u.own, other.own)
	for _, ask := range other.trusts {
		u.trust(ask)
	}
	for _, place := range other.places {
		u.place(place)
	}
}

func (u *uses) place(v value.Value) {
	const enough = 64 // for a warning
	if (v.Kind == value.Unit || v.Kind == value.Path) && len(u.places) < enough && !slices.Contains(u.places, v) {
		u.places = append(u.places, v)
	}
}

func (u *uses) trust(ask eval.TrustAsk) {
	const enough = 64 // for lint, which reports only the first that is wrong
	if len(u.trusts) < enough && !slices.Contains(u.trusts, ask) {
		u.trusts = append(u.trusts, ask)
	}
}

func merge(into *eval.Memory, m eval.Memory) {
	into.Done, into.Counted = into.Done || m.Done, into.Counted || m.Counted
	for _, field := range m.Fields {
		if !slices.Contains(into.Fields, field) {
			into.Fields = append(into.Fields, field)
		}
	}
}

var featureRules = [features]struct{ name, hint string }{
	eval.Direct:       {"direct(…)", "only derive and decide rules may"},
	eval.Derived:      {"derived(…)", "only decide rules may"},
	eval.Decided:      {"decided(…)", "only bequeath rules may"},
	eval.Local:        {"local(…)", "only coordinate rules may"},
	eval.HostTrust:    {"trusted(…) for a host", "write derive trust, or ask a higher sphere with at"},
	eval.ChannelTrust: {"trusted(…) for a channel", "a trust rule asks about earlier kinds (host, channel, app), and with derive about its own"},
	eval.AppTrust:     {"trusted(…) for the app", "a trust rule asks about earlier kinds (host, channel, app), and with derive about its own"},
	hostTerm:          {"the term host", "only trust host rules may; write client, app.host or object.host, or put a name in double quotes"},
	channelTerm:       {"the term channel", "only trust channel rules may; write front, back or storage, or put a name in double quotes"},
}

func permits(rule *eval.Rule, f feature) bool {
	switch f {
	case eval.Direct:
		return rule.Layer == eval.Derived || rule.Layer == eval.Decided
	case eval.Derived:
		return rule.Layer == eval.Decided
	case eval.Decided:
		return rule.Layer == eval.Bequeathed
	case eval.Local:
		return rule.Layer == eval.Coordinated
	case hostTerm:
		return rule.Layer == eval.HostTrust
	case channelTerm:
		return rule.Layer == eval.ChannelTrust
	}
	return rule.Layer < eval.HostTrust || f < rule.Layer || f == rule.Layer && rule.Derive
}

// checkUses keeps each layer to those below it, so that no question can lead back to itself.
func (s scope) checkUses(rule *eval.Rule, start syntax.Word, whole bool) {
	for f, at := range s.uses.at {
		if at == nil || permits(rule, feature(f)) {
			continue
		}
		message := "this rule cannot use " + featureRules[f].name
		if s.defines[s.sphere][at.Text] != nil {
			message += fmt.Sprintf(", as %q does", at.Text)
		}
		s.report(*at, message, featureRules[f].hint)
	}
	if rule.Layer == eval.Derived && s.uses.at[eval.Direct] == nil && whole {
		s.report(start, "a derive rule must call direct(…)", "add it, as in direct(allow) as Programmer in unit, or remove derive")
	}
}

// remember makes the history keep what a rule asks about its own actions.
func (s scope) remember(rule *eval.Rule) {
	if own := s.uses.own; own.Done || own.Counted {
		s.rememberActions(rule.Actions, own)
	}
}

// rememberActions takes nil for all.
func (s scope) rememberActions(named []int64, m eval.Memory) {
	names := s.org.Names(value.Action)
	for action := range s.program.Memories {
		if named == nil || slices.ContainsFunc(named, func(n int64) bool { return names.Within(int64(action), n) }) {
			merge(&s.program.Memories[action], m)
		}
	}
}

// note keeps what an input is compared with, from which a search picks its examples.
func (s scope) note(input, other eval.Term) {
	switch in := input.(type) {
	case eval.Channel:
		input = eval.Channel{Aspect: in.Aspect}
	case eval.Input, eval.Field:
	default:
		return
	}
	if key, ok := other.(eval.Key); ok {
		other = eval.Key{Kind: key.Kind, Name: key.Name}
	}
	if s.noted[[2]eval.Term{input, other}] {
		return
	}
	s.noted[[2]eval.Term{input, other}] = true
	switch other := other.(type) {
	case eval.Constant:
		s.program.Constants[input] = append(s.program.Constants[input], other.Value)
	case eval.Key:
		for _, attr := range s.org.Attributes(other.Kind, other.Name) {
			s.program.Constants[input] = append(s.program.Constants[input], attr.Value)
		}
	}
}
