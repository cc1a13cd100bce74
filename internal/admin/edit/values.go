package edit

import (
	"slices"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
)

// A list of one may be written as its item, and an empty one is left out: these take and return nil for it.

func textOf(n *node) string {
	if n == nil {
		return ""
	}
	return n.Text
}

func texts(list *node) (all []string) {
	for _, item := range list.AsList() {
		all = append(all, item.Text)
	}
	return all
}

func scalar(text string) *node {
	if text == "" {
		return nil
	}
	return splice.Text(text)
}

// listOf returns values in place of old, and keeps the items of old that stay.
func listOf(old *node, values []string) *node {
	list := without(old, func(item *node) bool { return !slices.Contains(values, item.Text) })
	for _, v := range values {
		if !slices.Contains(texts(list), v) {
			list = appended(list, splice.Text(v))
		}
	}
	return list
}

func appended(list, item *node) *node {
	return splice.List(list, append(slices.Clip(list.AsList()), item))
}

// without returns list itself if no item goes.
func without(list *node, goes func(*node) bool) *node {
	switch items := slices.DeleteFunc(slices.Clone(list.AsList()), goes); len(items) {
	case 0:
		return nil
	case len(list.AsList()):
		return list
	default:
		return splice.List(list, items)
	}
}

func is(text string) func(*node) bool { return func(n *node) bool { return n.Text == text } }

// drop removes items from the list under a key, and reports whether there were any.
func (e *entry) drop(key string, goes func(*node) bool) bool {
	if !slices.ContainsFunc(e.get(key).AsList(), goes) {
		return false
	}
	e.set(key, without(e.get(key), goes))
	return true
}
