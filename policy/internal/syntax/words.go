package syntax

import "slices"

// Roots returns the words with which a term that is not a constant or a variable starts.
func Roots() []string {
	return []string{"subject", "role", "unit", "app", "object", "action", "client", "front", "back", "storage", "request", "card", "now", "host", "channel"}
}

// Calls returns the built-in conditions.
func Calls() []string {
	return []string{"anonymous", "holds", "acts", "member", "signed", "done", "quota", "trusted", "direct", "derived", "decided", "local"}
}

func layers() []string { return []string{"derive", "decide", "bequeath", "coordinate"} }

func starts() []string {
	return append(layers(), "allow", "deny", "trust", "define", "sphere", "acl", "role")
}

// joining words hold a statement together, so they are a name only in quotes.
func joining(w Word) bool { return w.among("if", "and", "or", "not", "in", "at", "as", "on") }

// reserved words cannot be defined, in quotes or not.
func reserved(name string) bool {
	w := Word{Text: name}
	return w.among("any", "requires", "true", "false") || w.among(starts()...) || w.among(Roots()...) || w.among(Calls()...) || joining(w)
}

func (w Word) among(keywords ...string) bool { return slices.ContainsFunc(keywords, w.Is) }
