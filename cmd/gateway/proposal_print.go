package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/charter"
)

// All that the gateway has said goes through printLine, which keeps it from acting on the terminal.

func printSummaries(w io.Writer, all []admin.Summary) {
	if len(all) == 0 {
		printLine(w, 0, "There are none.")
		return
	}
	width := len("PROPOSER")
	for _, p := range all {
		width = max(width, len(p.Proposer.Subject))
	}
	const row = "%6v  %-9s  %-*s  %-20s  %s"
	printLine(w, 0, row, "NUMBER", "STATE", width, "PROPOSER", "DEADLINE", "TITLE")
	for _, p := range all {
		printLine(w, 0, row, p.ID, p.State, width, cmp.Or(p.Proposer.Subject, "-"), minuteOf(p.Deadline), p.Title)
	}
}

func minuteOf(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format("2006-01-02 15:04 UTC")
}

func nameOf(s admin.Someone) string {
	if s.Name == s.Subject {
		return s.Subject
	}
	return s.Name + " (" + s.Subject + ")"
}

func printState(w io.Writer, p admin.Proposal) {
	state := string(p.State)
	if p.Reason != "" {
		state += ": " + p.Reason
	}
	if p.PolicyVersion != 0 {
		state += fmt.Sprintf(" (policy version %d)", p.PolicyVersion)
	}
	if p.State == admin.Pending && !p.Deadline.IsZero() {
		state += " until " + minuteOf(p.Deadline)
	}
	printLine(w, 0, "Proposal %d %s", p.ID, map[bool]string{true: "has ", false: "is "}[p.State == admin.Failed]+state)
}

func printProposal(w io.Writer, p admin.Proposal) {
	printState(w, p)
	printLine(w, 1, "%s", p.Title)
	if a := p.Applicant; a != nil {
		printLine(w, 1, "Asked for on %s by the card of %s, from %s", minuteOf(p.Created), a.Holder, a.Issuer)
	} else {
		printLine(w, 1, "Proposed on %s by %s as %s", minuteOf(p.Created), nameOf(p.Proposer), p.Position)
	}
	printRule(w, p.Rule)
	printText(w, 1, "> ", p.Why)
	if len(p.Versions) > 0 {
		v := p.Current()
		heading := fmt.Sprintf("Version %d", v.Number)
		if v.Number > 1 {
			heading += " by " + nameOf(v.By)
		}
		printOperations(w, heading+", hash "+v.Hash+":", v.Operations)
	}
	printEffects(w, p.Differences, p.Impact)
	if p.Stale {
		printLine(w, 1, "The policy has changed since this was worked out. Look again in a moment.")
	}
	if p.Obstacle != "" {
		printHeading(w, "It would fail if it passed now:")
		printText(w, 1, "", p.Obstacle)
	}
	printAnswers(w, p.Answers)
	printTasks(w, "Waiting for:", p.Waiting)
	printChoices(w, p.Yours)
}

func printPreview(w io.Writer, p admin.Preview) {
	printLine(w, 0, "Nothing has been proposed.")
	printLine(w, 1, "%s", p.Title)
	printRule(w, p.Rule)
	for _, other := range p.OtherRules {
		printLine(w, 1, "Also possible with --rule %s (%s)", other.ID, other.Workflow)
	}
	printOperations(w, "Operations:", p.Operations)
	printEffects(w, p.Differences, p.Impact)
	if printTasks(w, "It would go to:", p.Asked); len(p.Asked) == 0 {
		printHeading(w, "It would be applied at once.")
	}
}

func printRule(w io.Writer, rule charter.Way) {
	printLine(w, 1, "Under the admin rule %s of %s; confirmation: %s", rule.ID, rule.Sphere, rule.Workflow)
}

func printHeading(w io.Writer, heading string) {
	fmt.Fprintln(w)
	printLine(w, 0, "%s", heading)
}

// printText marks every line, so that none of somebody's text can pass for a line of ours.
func printText(w io.Writer, depth int, mark, text string) {
	for line := range strings.Lines(strings.ReplaceAll(text, "\t", "    ")) {
		printLine(w, depth, "%s%s", mark, strings.TrimSuffix(line, "\n"))
	}
}

func printOperations(w io.Writer, heading string, operations []string) {
	for i, line := range operations {
		if i == 0 {
			printHeading(w, heading)
		}
		printLine(w, 1, "%d. %s", i+1, line)
	}
}

func printEffects(w io.Writer, differences []edit.Difference, impact admin.Impact) {
	printHeading(w, "Changes:")
	for _, d := range differences {
		printLine(w, 1, "%s", strings.Join(slices.DeleteFunc([]string{d.Section, d.Name, d.Key}, func(s string) bool { return s == "" }), " / "))
		printText(w, 2, "- ", d.Before)
		printText(w, 2, "+ ", d.After)
	}
	printHeading(w, "Impact:")
	printGrants(w, "gains", impact.Gained)
	printGrants(w, "loses", impact.Lost)
	if len(impact.Gained)+len(impact.Lost)+len(impact.LeftOut) == 0 {
		printLine(w, 1, "Nobody gains or loses an action on an object.")
	}
	for i, notes := range [][]string{impact.Conflicts, impact.Outside, impact.LeftOut} {
		for _, note := range notes {
			printText(w, 1, []string{"New conflict: ", "Outside its sphere: ", "Left out: "}[i], note)
		}
	}
}

func printGrants(w io.Writer, verb string, grants []admin.Grant) {
	for _, g := range grants {
		who, what := cmp.Or(g.Position, "An anonymous request"), g.Action+" "+g.Object
		if subjects := strings.Join(g.Subjects, ", "); g.Others > 0 {
			who += fmt.Sprintf(" (%s and %d more)", subjects, g.Others)
		} else if subjects != "" {
			who += " (" + subjects + ")"
		}
		if len(g.Except) > 0 {
			what += " (but for " + strings.Join(g.Except, ", ") + ")"
		}
		printLine(w, 1, "%s %s %s", who, verb, what)
		for i, condition := range g.If {
			printLine(w, 2, "%s %s", []string{"if", "or"}[min(i, 1)], condition)
		}
	}
}

func printAnswers(w io.Writer, answers []admin.Answer) {
	for i, a := range answers {
		if i == 0 {
			printHeading(w, "Answers:")
		}
		void := ""
		if a.Void {
			void = " (void: to an earlier version)"
		}
		printLine(w, 1, "%s from %s as %s, %s%s", a.Choice, nameOf(a.Someone), a.Position, minuteOf(a.Time), void)
		printText(w, 2, "> ", a.Comment)
	}
}

func printTasks(w io.Writer, heading string, tasks []admin.Task) {
	for i, t := range tasks {
		if i == 0 {
			printHeading(w, heading)
		}
		printLine(w, 1, "%s, in the team %s", nameOf(t.Someone), t.Team)
	}
}

func printChoices(w io.Writer, tasks []admin.Task) {
	for _, t := range tasks {
		printHeading(w, fmt.Sprintf("Your choices, in the team %s at the step %s:", t.Team, t.Step))
		for _, c := range t.Choices {
			var with []string
			switch c.Needs {
			case admin.NeedsOperations:
				with = []string{"with --file"}
				for _, part := range t.Parts {
					with = append(with, fmt.Sprintf("a line in place of operation %d", part+1))
				}
			case admin.NeedsShares:
				with = []string{"with --share"}
				for _, person := range t.Among {
					with = append(with, "for "+nameOf(person))
				}
			}
			printLine(w, 1, "%s", strings.Join(append([]string{c.Name}, with...), ", "))
		}
	}
}
