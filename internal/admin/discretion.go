package admin

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// Hidden stands for the value of an attribute that the caller may not read.
const Hidden = "(hidden)"

// secretsOfAll returns the attributes that the caller can read in none of today's positions, since they answer in any of them.
func (s *Service) secretsOfAll(ctx context.Context, c Caller, v *View) []string {
	secrets := slices.Clone(v.secrets)
	person, _ := v.policy.Person(c.Card.Subject, v.by.At)
	for _, position := range person.Positions {
		if len(secrets) == 0 {
			break
		}
		if by, err := s.actor(ctx, v.policy, c, position); err == nil {
			others := v.charter.Secrets(by)
			secrets = slices.DeleteFunc(secrets, func(name string) bool { return !slices.Contains(others, name) })
		}
	}
	return secrets
}

func hide(secrets []string, differences []edit.Difference) []edit.Difference {
	differences = slices.Clone(differences)
	for i, d := range differences {
		if name, ok := strings.CutPrefix(d.Key, "attr."); ok && slices.Contains(secrets, name) {
			differences[i].Before, differences[i].After = Hidden, Hidden
		}
	}
	return differences
}

func hideParts(secrets, parts []string) []string {
	if len(secrets) == 0 {
		return parts
	}
	parts = slices.Clone(parts)
	for i, part := range parts {
		if op, err := operation.Parse(part); err == nil && op.Spec().Verb == "set-attribute" && slices.Contains(secrets, op.Get("attribute")) {
			op.Args["value"] = []string{Hidden}
			parts[i] = op.String()
		}
	}
	return parts
}

var input = regexp.MustCompile(`\b(request|quota|done|now|client|card|front|back|storage|app|owner)\b`)

// impact counts the people whom the caller may not see, unless the differences name them anyway. It hides the
// conditions on what a rule may compare with a secret, as those read like "request.amount <= 48000".
func (v *View) impact(impact Impact, differences []edit.Difference) Impact {
	compared, named := map[string]bool{}, map[string]bool{}
	for _, s := range v.charter.Statements() {
		if mentioned(v.secrets, s.Text) != "" {
			for _, word := range input.FindAllString(s.Text, -1) {
				compared[word] = true
			}
		}
	}
	for _, d := range differences {
		named[d.Name] = named[d.Name] || d.Section == operation.Subject.Section()
	}
	for _, grants := range []*[]Grant{&impact.Gained, &impact.Lost} {
		*grants = slices.Clone(*grants)
		for i, g := range *grants {
			seen := slices.DeleteFunc(slices.Clone(g.Subjects), func(subject string) bool { return !named[subject] && !v.seesPosition(subject, g.Position) })
			g.Subjects, g.Others = append([]string(nil), seen...), g.Others+len(g.Subjects)-len(seen)
			if slices.ContainsFunc(input.FindAllString(strings.Join(g.If, " "), -1), func(word string) bool { return compared[word] }) {
				g.If = []string{Hidden}
			}
			(*grants)[i] = g
		}
	}
	return impact
}

var nameHint = regexp.MustCompile(`(unknown (subject|unit|object|host|app|sphere|(?:trust |admin )?rule|definition) "(?:\\.|[^"\\])*"(?: \(.*?:\d+\))?)[;:] (?:did you mean|use one of).*`)

// explain keeps from the reason why operations cannot be applied what the proposer may not see.
func (v *View) explain(err error, ops []operation.Op) error {
	if err := withoutValues(err, v.secrets, ops); err != nil {
		return err
	}
	found := nameHint.FindStringSubmatch(err.Error())
	if found == nil {
		return err
	}
	sight := charter.SeeOrganisation
	if found[2] == string(operation.Subject) {
		sight = charter.SeePeople
	} else if !slices.Contains(operation.Declared(), operation.Kind(found[2])) {
		sight = charter.SeeRules
	}
	if v.sees(sight, v.charter.Root()) {
		return err
	}
	return cannotApply("%s", nameHint.ReplaceAllString(err.Error(), "$1"))
}

// withoutValues returns another error in place of one that may quote a secret, or else nil.
func withoutValues(err error, secrets []string, ops []operation.Op) error {
	if refusal, ok := errors.AsType[*Refusal](err); !ok || refusal.Reason != reasonCannotApply {
		return nil
	}
	for _, op := range ops {
		if name := op.Get("attribute"); slices.Contains(secrets, name) {
			return cannotApply("it cannot be applied, and the cause may give away a value of the attribute %s", name)
		}
	}
	return nil
}
