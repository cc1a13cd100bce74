package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/policy"
)

func policyWhoCommand() *cobra.Command {
	var dir string
	var q grantQuery
	cmd := policyFlag(&cobra.Command{
		Use:   "who --policy DIR (ACTION OBJECT | --subject S)",
		Short: "Show who may do something, or what someone may do, and under which conditions",
		Example: "  gateway policy who --policy examples/purchasing sign orders/north/17\n" +
			"  gateway policy who --policy examples/purchasing --subject berta",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				q.action, q.object = args[0], args[1]
			}
			if len(args) != 2 && (len(args) > 0 || q.subject == "") {
				return errors.New("name an action and an object, or a subject: gateway policy who --policy DIR read docs")
			}
			p, err := loadPolicy(cmd, dir)
			if err != nil {
				return err
			}
			none := "nobody may"
			if q.object == "" {
				none = q.subject + " may do nothing"
			}
			return q.answer(cmd.OutOrStdout(), p.Who, "", none)
		},
	}, &dir)
	q.add(cmd)
	return cmd
}

func policyDiffCommand() *cobra.Command {
	var q grantQuery
	cmd := &cobra.Command{
		Use:     "diff OLD NEW",
		Short:   "Show who gains and who loses what between two policies",
		Example: "  gateway policy diff policy policy-draft",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("name two policy folders: gateway policy diff OLD NEW")
			}
			before, beforeErr := loadPolicy(cmd, args[0])
			after, afterErr := loadPolicy(cmd, args[1])
			if err := errors.Join(beforeErr, afterErr); err != nil {
				return err
			}
			return q.answer(cmd.OutOrStdout(), func(s policy.Scope) (policy.Grants, error) { return policy.Diff(before, after, s) }, "gain", "nobody gains or loses anything")
		},
	}
	q.add(cmd)
	cmd.Flags().StringVar(&q.action, "action", "", "only this action")
	cmd.Flags().StringVar(&q.object, "object", "", "only this very path")
	return cmd
}

type grantQuery struct {
	subject, action, object, at string
	asJSON                      bool
}

func (q *grantQuery) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&q.subject, "subject", "", "only this subject")
	cmd.Flags().BoolVar(&q.asJSON, "json", false, "print one JSON line for each grant")
	fromFlag(cmd, &q.at)
}

// grantLine is a grant as the commands print it.
type grantLine struct {
	Change    string           `json:"change,omitempty"`
	Subjects  []policy.Subject `json:"subjects"`
	Anonymous bool             `json:"anonymous"`
	Position  string           `json:"position"`
	Action    policy.Action    `json:"action"`
	Object    string           `json:"object"`
	Except    []string         `json:"except"`
	If        []string         `json:"if"`
}

// answer calls what is allowed by the given name for a change, if it has one.
func (q *grantQuery) answer(w io.Writer, search func(policy.Scope) (policy.Grants, error), change, none string) error {
	from, err := parseFrom(q.at)
	if err != nil {
		return err
	}
	found, err := search(policy.Scope{Subject: policy.Subject(q.subject), Action: policy.Action(q.action), Object: q.object, From: from})
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	var last grantLine
	for i, g := range slices.Concat(found.Allowed, found.Lost) {
		if i == len(found.Allowed) {
			change = "loss"
		}
		line := grantLine{
			change, append([]policy.Subject{}, g.Subjects...), g.Subjects == nil, g.Position.String(),
			g.Action, g.Object, append([]string{}, g.Except...), append([]string{}, g.If...),
		}
		if !q.asJSON {
			line.print(out, last)
		} else if err := policyEncoder(out).Encode(line); err != nil {
			return err
		}
		last = line
	}
	if last.Action == "" && !q.asJSON && len(found.LeftOut) == 0 {
		printLine(out, 0, "%s", none)
	}
	return errors.Join(out.Flush(), incomplete(found.LeftOut))
}

func (l grantLine) heading() string {
	who := "anonymous requests"
	if !l.Anonymous {
		names := make([]string, len(l.Subjects))
		for i, subject := range l.Subjects {
			names[i] = string(subject)
		}
		who = strings.Join(names, ", ") + " as " + l.Position
	}
	return map[string]string{"gain": "gains for ", "loss": "losses for "}[l.Change] + who
}

func (l grantLine) print(w io.Writer, last grantLine) {
	if last.Action == "" || l.heading() != last.heading() {
		printLine(w, 0, "%s", l.heading())
	}
	what := fmt.Sprint(l.Action, " ", l.Object)
	if len(l.Except) > 0 {
		what += " (but for " + strings.Join(l.Except, ", ") + ")"
	}
	printLine(w, 1, "%s", what)
	for i, condition := range l.If {
		printLine(w, 2, "%s %s", []string{"if", "or"}[min(i, 1)], condition)
	}
}
