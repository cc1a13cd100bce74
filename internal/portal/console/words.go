package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/operation"
)

func text[Value string | int | int64](v Value) string { return fmt.Sprint(v) }

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return text(n) + " " + many
}

func left(d time.Duration) string {
	switch {
	case d >= 48*time.Hour:
		return count(int(d.Round(24*time.Hour).Hours())/24, "day", "days") + " left"
	case d >= 2*time.Hour:
		return count(int(d.Round(time.Hour).Hours()), "hour", "hours") + " left"
	case d >= time.Minute:
		return count(int(d.Round(time.Minute).Minutes()), "minute", "minutes") + " left"
	}
	return "less than a minute left"
}

// label turns the name of an argument, a key or a choice into words.
func label(name string) string {
	switch name {
	case "subject":
		return "Person"
	case "email":
		return "E-mail"
	case "os":
		return "Operating system"
	case "arch":
		return "Architecture"
	case "acl", "object-acl", "app-acl":
		return "Access list"
	case "counter":
		return "Counter-proposal"
	case "":
		return ""
	}
	first, size := utf8.DecodeRuneInString(name)
	return string(unicode.ToUpper(first)) + strings.NewReplacer("-", " ", "_", " ").Replace(name[size:])
}

// headline spells out the operation with which a proposal's title begins.
func headline(title string) string {
	name, rest, _ := strings.Cut(title, " ")
	if spec, ok := operation.Find(name); ok {
		return strings.TrimSuffix(spec.Summary+": "+rest, ": ")
	}
	return title
}

// tone picks the colour of a state, a choice or an outcome. The word is always shown too.
func tone(word string) string {
	switch word {
	case "applied", "yes", "accept", "allow":
		return "good"
	case "rejected", "failed", "no", "veto", "give-up", "decline", "deny", "error":
		return "bad"
	case "withdrawn", "abstain":
		return "idle"
	}
	return "open"
}

// fact says what a difference is about.
func fact(d edit.Difference) string {
	switch d.Section {
	case "rules":
		return fmt.Sprintf("Rules of %s: %s", d.Key, d.Name)
	case "memberships":
		return "Holders of " + d.Name + " also hold"
	case "exclusive":
		return "Exclusive roles " + d.Name + ": scope"
	}
	about := label(strings.TrimSuffix(d.Section, "s")) + " " + d.Name
	if name, ok := strings.CutPrefix(d.Key, "attr."); ok {
		return about + ": attribute " + name
	} else if d.Key == "" {
		return about
	}
	return about + ": " + cmp.Or(map[string]string{"roles": "position", "roles.order": "order of positions", "cards": "card", "groups": "group"}[d.Key], d.Key)
}

// spelled is an operation for reading.
type spelled struct {
	Summary   string
	Arguments []argument
}

type argument struct {
	operation.Param
	Value string
}

func spell(line string) spelled {
	op, err := operation.Parse(line)
	if err != nil {
		return spelled{Summary: line}
	}
	s := spelled{Summary: op.Spec().Summary}
	for _, p := range op.Spec().Params {
		if values, given := op.Args[p.Name]; given {
			s.Arguments = append(s.Arguments, argument{p, strings.Join(values, ", ")})
		}
	}
	return s
}

// effects is what a proposal, or a preview of one, would do.
type effects struct {
	Differences  list[edit.Difference]
	Gained, Lost list[admin.Grant]
	Impact       admin.Impact
}

func (v *visit) effectsOf(differences []edit.Difference, impact admin.Impact) effects {
	return effects{cut(v, "changes", differences), cut(v, "gains", merged(impact.Gained)), cut(v, "losses", merged(impact.Lost)), impact}
}

// merged joins grants that differ only in their action.
func merged(grants []admin.Grant) (all []admin.Grant) {
	for _, g := range grants {
		if i := slices.IndexFunc(all, func(h admin.Grant) bool {
			return g.Position == h.Position && g.Object == h.Object && g.Others == 0 && h.Others == 0 &&
				slices.Equal(g.Subjects, h.Subjects) && slices.Equal(g.Except, h.Except) && slices.Equal(g.If, h.If)
		}); i >= 0 {
			all[i].Action += ", " + g.Action
		} else {
			all = append(all, g)
		}
	}
	return all
}
