package policy

import (
	"cmp"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy/internal/eval"
	"github.com/rolegate/rolegate/policy/internal/search"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Scope narrows a question about many requests. An empty name stands for all.
type Scope struct {
	Subject Subject
	Action  Action
	Object  string    // this very path
	From    time.Time // required: earlier days are left out
}

// Grant is something that some people may do.
type Grant struct {
	Subjects []Subject // nil for anonymous requests
	Position Position
	Action   Action
	// Object covers the paths inside it too, but for those in Except. A last
	// segment * stands for all that is inside, without the path itself.
	Object string
	Except []string
	If     []string // conditions in words, of which one must hold; nil for always
}

// Grants is the result of a search.
type Grants struct {
	Allowed []Grant  // by Diff: newly so
	Lost    []Grant  // only by Diff
	LeftOut []string // the parts that were too large to search
}

// Who returns what the policy allows. It fails on a name that the policy lacks.
func (p *Policy) Who(s Scope) (Grants, error) { return grants(nil, p, s) }

// Diff returns what after allows and before does not, and the reverse.
func Diff(before, after *Policy, s Scope) (Grants, error) { return grants(before, after, s) }

func grants(before, after *Policy, s Scope) (result Grants, err error) {
	var old *eval.Program
	if before != nil {
		old = before.program
	}
	for kind, name := range [value.Kinds]string{value.Path: s.Object, value.Subject: string(s.Subject), value.Action: string(s.Action)} {
		if err := after.knows(value.Kind(kind), name); err != nil && (before == nil || before.knows(value.Kind(kind), name) != nil) {
			return result, err
		}
	}
	found, leftOut := search.Grants(old, after.program, search.Filter{Subject: string(s.Subject), Action: string(s.Action), Object: s.Object, Now: s.From})
	for _, g := range found {
		grant := Grant{Position: Position{Role(g.Role), Unit(g.Unit)}, Action: Action(g.Action), Object: g.Object, Except: g.Except, If: g.If}
		for _, subject := range g.Subjects {
			grant.Subjects = append(grant.Subjects, Subject(subject))
		}
		if g.Lost {
			result.Lost = append(result.Lost, grant)
		} else {
			result.Allowed = append(result.Allowed, grant)
		}
	}
	result.LeftOut = leftOut
	return result, nil
}

func (p *Policy) knows(kind value.Kind, name string) error {
	if name == "" {
		return nil
	}
	switch v, err := p.org.Parse(kind, name); {
	case err != nil && kind == value.Path:
		return err
	case err != nil:
		return fmt.Errorf("%w; %s", err, p.org.Hint(kind, name))
	case kind == value.Path && p.org.Objects.Nearest(name) == nil:
		return fmt.Errorf("unknown object %q; %s", name, cmp.Or(source.Suggest(name, p.org.Objects.Paths), "name a path under one that org.yaml declares"))
	case kind == value.Action && p.org.IsRight(v):
		return fmt.Errorf("%q stands for several actions; name one of them", name)
	}
	return nil
}
