package edit_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin/edit"
	"github.com/rolegate/rolegate/internal/operation"
)

func TestAnOperationThatDoesNotFitIsRefusedWithItsCause(t *testing.T) {
	dir := load(t, firm())
	workflow := func(text string) string { return "add-workflow text=" + strconv.Quote(text) }
	for ops, want := range map[string]string{
		"create-role role=A\ncreate-role role=A":                                   `operation 2 (create-role): the name "A" is taken`,
		"create-role role=A\nlink-role role=A under=A2":                            `operation 2 (link-role): unknown role "A2"; did you mean A?`,
		"create-role role=Old":                                                     "taken by a deactivated role; use activate-role",
		"create-role role=All":                                                     "is taken",
		"create-role role=Creator":                                                 "is taken",
		"create-unit unit=a@b":                                                     "cannot contain @",
		"create-unit unit=New template=Projet":                                     "did you mean Project?",
		"create-action action=read":                                                "is taken",
		"create-action action=any":                                                 "is taken",
		"create-subject subject=PAULA":                                             "in another letter case",
		"enrol subject=Left card=serial:1":                                         "in another letter case",
		"create-subject subject=ß\ncreate-subject subject=SS":                      "in another letter case",
		"create-object object=a//b":                                                "not an object path",
		"create-object object=vpn":                                                 "is taken",
		"change-object object=vpn/../open unit=Top":                                "not an object path",
		"change-object object=vpm/a unit=Top":                                      `unknown object "vpm/a"`,
		"change-object object=vpn owner=left":                                      `the subject "left" is deactivated`,
		`change-object object=vpn/a owner=""`:                                      "changes nothing",
		"change-subject subject=mara":                                              "changes nothing",
		"change-host host=desk location=Top":                                       "changes nothing",
		"change-app app=Fax host=desk":                                             "is deactivated",
		"deactivate-role role=Creator":                                             "is built in",
		"deactivate-type type=Old":                                                 "is deactivated",
		"activate-type type=Top":                                                   "is active already",
		"activate-type type=Olf":                                                   "unknown type",
		"link-level level=Mid under=Top":                                           "already",
		"link-level level=Mid under=Old":                                           "is deactivated",
		"unlink-level level=Mid under=Leaf":                                        "not directly under",
		"move-unit unit=Lab sphere=VPN":                                            "already",
		"assign subject=paul position=Tester@VPN":                                  `unknown subject "paul"`,
		"assign subject=left position=Tester@VPN":                                  "is deactivated",
		"assign subject=mara position=Testr@VPN":                                   "did you mean Tester?",
		"assign subject=mara position=All@VPN":                                     `unknown role "All"`,
		"assign subject=mara position=Tester@Old":                                  `the unit "Old" is deactivated`,
		"assign subject=paula position=Tester@VPN from=2026-01-31":                 "on some of these days",
		"assign subject=paula position=Tester@VPN until=2026-01-01":                "on some of these days",
		"assign subject=mara position=Tester@VPN from=2026-02-02 until=2026-02-01": "end before it starts",
		"withdraw subject=mara position=Tester@VPN":                                "nothing to withdraw",
		"add-card subject=mara card=staff/upn:left@EXAMPLE.org":                    "enrolled already",
		"create-subject subject=n card=serial:1\nadd-card subject=n card=serial:1": "enrolled already",
		"add-card subject=mara card=mara":                                          "must start with its kind",
		"remove-card subject=mara card=serial:1":                                   "has no card",
		"join-group subject=paula group=Staff":                                     "already",
		"leave-group subject=mara group=Staff":                                     "not directly in",
		"set-subject-attribute subject=mara attribute=salary":                      "changes nothing",
		"set-unit-attribute unit=VPN attribute=budget value=100":                   "changes nothing",
		"declare-attribute attribute=code holds=text":                              "changes nothing",
		"add-membership member=Manager@VPN position=Tester@VPN":                    "already",
		"add-membership member=Manager@Lab position=Programmer@Lab":                "already",
		"remove-membership member=Manager@Lab position=Programmer@Lab":             `comes from the template "Project"`,
		"remove-membership member=Manager@VPN position=Programmer@VPN":             "no membership",
		"add-exclusion role=Tester scope=unit":                                     "two roles or more",
		"add-exclusion role=Auditor role=Programmer scope=unit":                    "already",
		"remove-exclusion role=Auditor role=Programmer scope=organisation":         "no exclusion",
		"create-channel between=desk":                                              "two hosts",
		"create-channel between=desk between=files":                                "already",
		"change-channel between=desk between=files encryption=Strong":              "changes nothing",
		"retire-channel between=desk between=store":                                "no channel",
		"retire-app app=IDE\nactivate-app app=IDE":                                 "together, the operations change nothing",

		`add-rule sphere=VPN text="allow read;"`:                            "needs an id",
		`add-rule sphere=VPN text="everybody: allow read;"`:                 `the id "everybody" is taken`,
		`add-rule sphere=VPN text="near: allow read;"`:                      `the id "near" is taken`,
		`add-rule sphere=VPN text="a: allow read; b: allow any;"`:           "exactly one rule",
		`add-rule sphere=VPN text="a: allow read; sphere Top;"`:             "sphere",
		`add-rule sphere=VPN text="sphere Top; a: allow read;"`:             "sphere",
		`add-rule sphere=VPN text="a: allow read # if role = Tester\n;"`:    "has a comment",
		`add-rule sphere=VPN text="a: allow read; #"`:                       "has a comment",
		`add-rule sphere=VPN text="a: allow read if"`:                       "but the file ends",
		`add-rule sphere=VPN text=" "`:                                      "exactly one rule",
		`add-rule sphere=VPN text="a: trust app Top;"`:                      "expected one rule, found one trust rule",
		`add-rule sphere=VPN text="a: admin assign confirm none;"`:          "found one admin rule",
		`add-rule sphere=Old text="a: allow read;"`:                         "is deactivated",
		`add-definition sphere=VPN text="role Tester requires late;"`:       "found one requirement",
		`add-definition sphere=VPN text="define late if now.time > 22:00;"`: "changes nothing",
		"remove-rule sphere=Top id=code":                                    `unknown rule "code"`,
		"remove-rule sphere=VPN id=hire":                                    `unknown rule "hire"`,
		"remove-trust-rule sphere=VPN id=naer":                              "did you mean near?",
		"remove-rule sphere=VPN id=code\nremove-rule sphere=VPN id=code":    "operation 2",
		`set-app-acl app=IDE entries="} acl object open { allow any;"`:      "exactly one app acl",
		`set-app-acl app=IDE entries="} a: allow any;"`:                     "those of one list",
		`set-app-acl app=IDE entries="} #"`:                                 "has a comment",
		"set-app-acl app=IDE":                                               "no access list",

		workflow(workflowText("a") + workflowText("b")): "exactly one workflow",
		workflow("# nothing"):                           "exactly one workflow",
		workflow(workflowText("own")):                   "defined twice",
		workflow(workflowText("vote")):                  "a shipped workflow",
		workflow(strings.Replace(workflowText("a"), "deadline to rejected", "deadline to accepted", 1)): "without an answer",
		"remove-workflow id=vote": `unknown workflow "vote"`,
	} {
		files, differences, err := edit.Apply(dir, parse(t, ops), "")
		if err == nil || !strings.Contains(err.Error(), want) || files != nil || differences != nil {
			t.Errorf("%s: got %v, want %q", ops, err, want)
			continue
		}
		for _, private := range []string{"paula", "Secret", "98765", "left", "mara"} {
			if strings.Contains(err.Error(), private) && !strings.Contains(ops, private) {
				t.Errorf("%s: %q tells of %s", ops, err, private)
			}
		}
	}
}

func TestUncheckedOperationsAndUnknownCreatorsAreRefused(t *testing.T) {
	dir := load(t, firm())
	for want, op := range map[string]operation.Op{
		"unknown operation": operation.New("erase"), "subject is missing": operation.New("assign"),
		`its creator: unknown subject "nobody"`: operation.New("create-unit", "unit", "New"),
	} {
		if _, _, err := edit.Apply(dir, []operation.Op{op}, "nobody"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
