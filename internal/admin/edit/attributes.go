package edit

import (
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit/internal/splice"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/policy"
)

func (e *editor) setAttribute(op operation.Op) error {
	target, err := e.target(op)
	if err != nil {
		return err
	}
	name := op.Get("attribute")
	attr := splice.With(target.get("attr"), name, e.org.attributeValue(name, op.Get("value")))
	if len(attr.Pairs) == 0 {
		attr = nil
	}
	return target.put(splice.With(target.after, "attr", attr))
}

// attributeValue leaves the quotes off where the loader is to infer a type.
func (o *org) attributeValue(name, text string) *node {
	if text == "" {
		return nil
	}
	n := splice.Bare(text)
	n.Quoted = n.Quoted || textOf(o.section("attributes").find(name).get("type")) == "text" || mayBeTyped(text) && !loadsBare(text)
	return n
}

// mayBeTyped is false for what is text with or without quotes.
func mayBeTyped(text string) bool {
	return (strings.IndexAny(text, "0123456789+-.") == 0 && !strings.Contains(text, " ")) || strings.EqualFold(text, "true") || strings.EqualFold(text, "false")
}

// loadsBare asks the loader, which refuses near misses such as 007 and 2026-02-30.
func loadsBare(text string) bool {
	_, err := policy.Parse(charter.Files{charter.OrgFile: "units: {U: {attr: {a: " + text + "}}}"})
	return err == nil
}

func (e *editor) declareAttribute(op operation.Op) error {
	declared := e.org.section("attributes").slot(op.Get("attribute"))
	n := splice.With(declared.after, "type", scalar(op.Get("holds")))
	for _, key := range []string{"read", "write"} {
		n = splice.With(n, key, listOf(declared.get(key), op.Values(key)))
	}
	if declared.after == nil {
		declared.after = n
		return nil
	}
	return declared.put(n)
}
