package org

import (
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy/internal/value"
)

func builtInActions() []string { return []string{"read", "write", "delete", "sign"} }

// IsRight reports whether an action's name stands for several actions. No
// request can ask for a right.
func (o *Org) IsRight(action value.Value) bool { return o.rights[action.N] }

// Actions returns what a request can ask for.
func (o *Org) Actions() []value.Value {
	var actions []value.Value
	names := o.Names(value.Action)
	for _, name := range names.list {
		if action, _ := names.Find(name); !o.IsRight(action) {
			actions = append(actions, action)
		}
	}
	return actions
}

// readActions makes a hierarchy in which an action is under the rights that list it.
func (l *loader) readActions(pairs []yamltree.Pair) {
	names := l.org.Names(value.Action)
	parents := make([][]link, len(names.list))
	for _, pair := range pairs {
		right, _ := names.Find(pair.Key.Text)
		members := pair.Value.AsList()
		switch {
		case len(members) == 0:
			continue
		case pair.Value.Kind == yamltree.Map:
			l.Report(pair.Key, "expected a list of actions", "write [] to declare a new action")
			continue
		case slices.Contains(builtInActions(), right.Text):
			l.Report(pair.Key, fmt.Sprintf("the action %s is built in", right.Text), "give the right another name")
			continue
		}
		l.org.rights[right.N] = true
		for _, n := range members {
			if member, ok := l.value(value.Action, n); ok {
				parents[member.N] = append(parents[member.N], link{right.N, n})
			}
		}
	}
	l.closeHierarchy(names, parents)
}
