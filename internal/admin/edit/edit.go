// Package edit applies operations to the files of a policy. It does not ask who
// may, nor whether the result loads.
package edit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
)

// Difference is one fact that changes, net of all operations. Proposals store it,
// approvers read it, and a proposal whose differences are no longer the same has
// clashed with another.
//
// Each item of a list is a fact of its own. An attribute's Key is attr.NAME. With
// no Key, After says that an entry is "created" or "removed".
type Difference struct {
	Section string `json:"section,omitempty"`
	Name    string `json:"name,omitempty"`
	Key     string `json:"key,omitempty"`
	Before  string `json:"before,omitempty"`
	After   string `json:"after,omitempty"`
}

var errNothing = errors.New("it changes nothing")

// editor holds a policy while operations change it.
type editor struct {
	dir     charter.Directory
	creator string
	org     *org
	rules   *rules
	files   charter.Files
}

// Apply changes copies of dir.Files(). Each operation sees the result of those
// before it. creator, if not empty, gets Creator in each unit that is created.
func Apply(dir charter.Directory, ops []operation.Op, creator string) (charter.Files, []Difference, error) {
	e := &editor{dir: dir, creator: creator, files: maps.Clone(dir.Files())}
	var err error
	if e.org, err = readOrg(e.files[charter.OrgFile], dir.Root()); err != nil {
		return nil, nil, err
	}
	e.rules = readRules(dir)
	for i, op := range ops {
		if err := op.Check(); err != nil {
			return nil, nil, fmt.Errorf("operation %d: %w", i+1, err)
		}
		if err := e.apply(op); err != nil {
			return nil, nil, fmt.Errorf("operation %d (%s): %w", i+1, op.Name, err)
		}
	}
	if err := e.checkUsersOfReplaced(); err != nil {
		return nil, nil, err
	}
	e.keepOldRoot()
	differences := slices.Concat(e.org.differences(), e.rules.differences(), workflowDifferences(dir.Files(), e.files))
	if len(differences) == 0 && len(ops) > 0 {
		return nil, nil, errors.New("together, the operations change nothing")
	}
	slices.SortFunc(differences, func(a, b Difference) int {
		return cmp.Or(strings.Compare(a.Section, b.Section), strings.Compare(a.Name, b.Name), strings.Compare(a.Key, b.Key),
			strings.Compare(a.After, b.After), strings.Compare(a.Before, b.Before))
	})
	if e.files[charter.OrgFile], err = e.org.write(); err != nil {
		return nil, nil, err
	}
	if err := e.rules.write(e.files); err != nil {
		return nil, nil, err
	}
	return e.files, differences, nil
}

func (e *editor) apply(op operation.Op) error {
	verb := op.Spec().Verb
	do, ok := verbs[verb]
	if !ok {
		return errors.New("this operation cannot be applied")
	}
	if err := e.checkNames(op, slices.Contains(takingAway, verb)); err != nil {
		return err
	}
	return do(e, op)
}

// takingAway are the verbs that may name what is deactivated, or it could never be tidied up.
var takingAway = []string{
	"withdraw", "remove-card", "leave-group", "unlink", "remove-membership", "remove-exclusion", "retire-channel",
	"remove-rule", "remove-trust-rule", "remove-admin-rule", "remove-definition", "activate",
}

var verbs = map[string]func(*editor, operation.Op) error{
	"create": (*editor).create, operation.Enrol: (*editor).create, "change": (*editor).change,
	"deactivate": (*editor).deactivate, "retire": (*editor).deactivate, "activate": (*editor).activate,
	"link": (*editor).link, "unlink": (*editor).unlink, "move-unit": (*editor).moveUnit,

	"assign": (*editor).assign, "withdraw": (*editor).withdraw,
	"add-card": (*editor).addCard, "remove-card": (*editor).removeCard,
	"join-group": (*editor).joinGroup, "leave-group": (*editor).leaveGroup,

	"add-membership": (*editor).addMembership, "remove-membership": (*editor).removeMembership,
	"add-exclusion": (*editor).addExclusion, "remove-exclusion": (*editor).removeExclusion,
	"create-channel": (*editor).createChannel, "change-channel": (*editor).changeChannel, "retire-channel": (*editor).retireChannel,
	"set-attribute": (*editor).setAttribute, "declare-attribute": (*editor).declareAttribute,

	"add-rule": (*editor).addStatement, "remove-rule": (*editor).removeStatement,
	"add-trust-rule": (*editor).addStatement, "remove-trust-rule": (*editor).removeStatement,
	"add-admin-rule": (*editor).addStatement, "remove-admin-rule": (*editor).removeStatement,
	"add-definition": (*editor).addStatement, "remove-definition": (*editor).removeStatement,
	"set-acl": (*editor).setList, "add-workflow": (*editor).addWorkflow, "remove-workflow": (*editor).removeWorkflow,
}
