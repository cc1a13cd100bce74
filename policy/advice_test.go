package policy_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func TestAdviceNamesOnlyWhatWouldHelp(t *testing.T) {
	const hour = time.Hour
	uses := after(did("read", "docs", 20*hour, "5"), did("read", "docs", 10*hour, "5"), did("read", "docs", hour/2, "5"), did("read", "docs", 0, "-50"))
	for condition, want := range map[string]string{
		"front.encryption >= Strong":                               "it needs a stronger connection",
		"card.age < 5m and card.hardware = true and not anonymous": "your card must sign again; it needs a card whose key is in hardware",
		"quota(15, 1d, request.x)":                                 "your quota is used up until Tuesday 3 March 2026, 01:00 CET",
		"quota(20, 1d, request.x) and quota(10, 2d, request.x)":    "your quota is used up until Wednesday 4 March 2026, 10:30 CET",
		"now.weekday = Sat and now.time > 09:30 and card.age < 1m": "your card must sign again; it is next possible on Saturday 7 March 2026, 09:31 CET",
		"quota(10, 7d, request.x) and now.weekday = Tue":           "your quota is used up until Monday 9 March 2026, 10:30 CET; it is next possible on Tuesday 10 March 2026, 00:00 CET",
		"front.authentication = Maximum":                           "it needs a connection that a hardware card has signed, which not every service offers",
		"client <= site":                                           "it needs another computer or network",
		`client.ip <= "198.51.100.0/24"`:                           "it needs another computer or network",
		"not anonymous":                                            "",
		"quota(6, 1d, request.x)":                                  "", // it asks for more than there ever is
		"front.encryption >= Strong and role = Boss":               "",
		"back.encryption >= Strong":                                "",
		"now.date > 2030-01-01":                                    "",
	} {
		var got []string
		for _, need := range load(t, firm, "allow read if "+condition+";").Advise(ask(uses, number("7"), func(r *policy.Request) {
			r.Card, r.IP = &policy.Card{Age: hour}, netip.MustParseAddr("192.0.2.1")
		})) {
			got = append(got, need.Text)
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%s: got %q, want %q", condition, got, want)
		}
	}
}
