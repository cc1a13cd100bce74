package workflow

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// explain fills in a reason, before the step has taken t.
func (r *Run) explain(because []phrase, t token) string {
	var text strings.Builder
	for _, p := range because {
		switch {
		case p.fill == "version":
			text.WriteString(strconv.Itoa(len(r.History)))
		case p.fill == "count":
			text.WriteString(strconv.Itoa(len(r.Marking[p.place])))
		case p.fill == "who" && p.place == "":
			text.WriteString(cmp.Or(string(t.Person), "nobody"))
		case p.fill == "who":
			text.WriteString(inWords(r.peopleIn(p.place)))
		default:
			text.WriteString(p.text)
		}
	}
	return text.String()
}

func (r *Run) peopleIn(place string) []Person {
	var people []Person
	for _, t := range r.Marking[place] {
		if t.Person != "" {
			people = append(people, t.Person)
		}
	}
	slices.Sort(people)
	return slices.Compact(people)
}

// inWords gives "a, b and c".
func inWords[S ~string](list []S) string {
	const shown = 5
	names := mapped(list[:min(len(list), shown)], func(s S) string { return string(s) })
	if len(list) > shown {
		names = append(names, fmt.Sprintf("%d more", len(list)-shown))
	}
	switch last := len(names) - 1; last {
	case -1:
		return "nobody"
	case 0:
		return names[0]
	default:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
}
