package config

import (
	"fmt"
	"strings"

	"github.com/rolegate/rolegate/internal/macro"
	"github.com/rolegate/rolegate/proxy"
)

// notWithMacro holds the keys of a route that a macro has no use for, and why.
var notWithMacro = [][2]string{
	{"sign", "give the macro a route of its own"},
	{"public", "remove it: a macro runs for someone who has logged in"},
	{"origins", "remove it: no other site may run a macro"},
	{"identity", "remove it, and put {subject} or {position} where the backend wants them"},
	{"fields", "remove it: the macro's parameters are its fields"},
	{"namespaces", "remove it: the macro's parameters are its fields"},
}

func (r *reader) readMacro(s section, route *proxy.Route) {
	if s.get("macro") == nil {
		return
	}
	for _, key := range notWithMacro {
		if n := s.get(key[0]); n != nil {
			r.Report(n, fmt.Sprintf("a macro's route cannot have %q", key[0]), key[1])
		}
	}
	if strings.Contains(route.Path, "{") {
		r.Report(s.get("path"), "a macro's address cannot have a capture", "declare it under parameters, and use it in the macro's own path")
	}
	route.Desk = macro.Read(r.Document, s.get("macro"), route.Path, r.dir)
}
