package console

import (
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// maxTops is how many names are looked through for the tops of a hierarchy.
const maxTops = 100

func sections() []operation.Kind {
	return []operation.Kind{
		operation.Unit, operation.Sphere, operation.Role, operation.Group, operation.Object, operation.App, operation.Host,
		operation.Type, operation.Location, operation.System, operation.Level, operation.Action, operation.Template,
	}
}

type sectionPage struct {
	list[charter.Element]
	Kind       operation.Kind
	Tabs       []link
	Charts     []chart
	Exclusions list[charter.Exclusion]
}

type entryPage struct {
	charter.Element
	Kind            operation.Kind
	Tabs, Offers    []link
	Charts          []chart
	Children        list[string]
	Unit            *unitPart
	Rules, Tries    bool
	HasDescriptions bool
}

func (v *visit) showOrganisation() error {
	i := slices.IndexFunc(sections(), func(k operation.Kind) bool { return k.Section() == v.r.PathValue("section") })
	if i < 0 {
		return errNoPage
	}
	if !v.view.Sees(charter.SeeOrganisation) {
		return denied("no admin rule lets you see the organisation")
	}
	kind := sections()[i]
	var tabs []link
	for _, k := range sections() {
		if k == kind || len(v.view.Names(k)) > 0 {
			tabs = append(tabs, link{label(k.Section()), entryAddress(k, ""), k == kind})
		}
	}
	if name := v.form.Get("name"); name != "" {
		return v.showEntry(kind, name, tabs)
	}
	p, names := sectionPage{Kind: kind, Tabs: tabs}, v.view.Names(kind)
	if sought := strings.ToLower(strings.TrimSpace(v.form.Get("q"))); sought != "" {
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(strings.ToLower(name), sought) })
	} else if slices.Contains(operation.Hierarchies(), kind) && v.number("names") == 0 {
		p.Charts = v.hierarchy(kind, "", v.tops(kind, names)).charts()
	}
	shown := cut(v, "names", names)
	p.Pager = shown.Pager
	for _, name := range shown.Items {
		p.Items = append(p.Items, v.element(kind, name))
	}
	if kind == operation.Role {
		p.Exclusions = cut(v, "exclusions", v.view.Exclusions())
	}
	return v.show("section", label(kind.Section()), p)
}

// element describes a name that the view has itself given.
func (v *visit) element(kind operation.Kind, name string) charter.Element {
	e, _ := v.view.Element(kind, name)
	e.Name = name
	return e
}

func (v *visit) tops(kind operation.Kind, names []string) (tops []string) {
	for _, name := range names[:min(len(names), maxTops)] {
		if len(v.element(kind, name).Under) == 0 {
			tops = append(tops, name)
		}
	}
	if tops == nil {
		return names[:min(len(names), 1)]
	}
	return tops
}

func (v *visit) hierarchy(kind operation.Kind, here string, seeds []string) graph {
	return graph{title: "The " + kind.Section() + ", each below those that it is under", seeds: seeds, here: here, find: func(name string) node {
		e := v.element(kind, name)
		n := node{Label: name, Address: entryAddress(kind, name), up: e.Under, down: e.Above}
		if kind == operation.Unit && e.Sphere != "" {
			n.Detail = "sphere " + e.Sphere
		}
		return n
	}}
}

func (v *visit) showEntry(kind operation.Kind, name string, tabs []link) error {
	e, err := v.view.Element(kind, name)
	if err != nil {
		return err
	}
	delete(e.Keys, "sphere")
	p := entryPage{
		Element: e, Kind: kind, Tabs: tabs, Offers: v.offersOn(kind, name), Children: cut(v, "below", e.Above),
		Rules:           kind == operation.Sphere && slices.Contains(v.view.RuleSpheres(), name),
		Tries:           kind == operation.Object && slices.Contains(v.view.RuleSpheres(), e.Sphere),
		HasDescriptions: e.Sphere != "" || len(e.Under)+len(e.Keys)+len(e.Attr) > 0,
	}
	if len(e.Under)+len(e.Above) > 0 {
		p.Charts = v.hierarchy(kind, name, []string{name}).charts()
	}
	if create := v.offer("create-"+string(kind), "under", name); create != "" && slices.Contains(operation.Hierarchies(), kind) {
		p.Offers = append([]link{{Text: "Create a " + string(kind) + " under it", Address: create}}, p.Offers...)
	}
	if kind == operation.Unit {
		if p.Unit, err = v.describeUnit(name); err != nil {
			return err
		}
	}
	return v.show("entry", name, p)
}
