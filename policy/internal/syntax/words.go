package syntax

import "slices"

// Roots returns the words with which a term that is not a constant starts.
func Roots() []string {
	return []string{"subject", "role", "unit", "app", "object", "action", "client", "front", "back", "storage", "request", "card", "now"}
}

// Calls returns the built-in conditions.
func Calls() []string { return []string{"anonymous", "holds", "acts", "member", "signed"} }

// The later words are refused today, so that no policy changes its meaning when
// they get one.

func laterStatement(w Word) bool {
	return w.among("sphere", "trust", "acl", "derive", "decide", "bequeath", "coordinate")
}

func laterCall(w Word) bool {
	return w.among("done", "quota", "trusted", "direct", "derived", "decided", "local")
}

func laterRoot(w Word) bool { return w.among("host", "channel") }

func laterSuffix(w Word) bool { return w.among("at", "as", "on") }

// joining words hold a statement together, so they are a name only in quotes.
func joining(w Word) bool { return w.among("if", "and", "or", "not", "in") || laterSuffix(w) }

// reserved words cannot be defined, in quotes or not.
func reserved(name string) bool {
	w := Word{Text: name}
	return w.among("allow", "deny", "any", "define", "requires", "true", "false") || w.among(Roots()...) ||
		w.among(Calls()...) || joining(w) || laterStatement(w) || laterCall(w) || laterRoot(w)
}

func (w Word) among(keywords ...string) bool { return !w.Quoted && slices.Contains(keywords, w.Text) }
