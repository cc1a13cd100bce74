package workflow

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestAShippedWorkflowCanPassOnlyIfThoseItNeedsCanAnswer(t *testing.T) {
	library, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	var crowd []Person
	for i := range maxTeamSize {
		crowd = append(crowd, Person(fmt.Sprint("p", i)))
	}
	for _, c := range []struct {
		net   string
		teams fixedTeams
		want  bool
	}{
		{"none", nil, true},
		{"approve", fixedTeams{"approvers": {"a"}}, true},
		{"approve", fixedTeams{"approvers": {"mute"}}, false},
		{"approve", fixedTeams{"approvers": {"a", "b"}}, false},
		{"multi-approve", fixedTeams{"approvers": crowd}, true},
		{"multi-approve", fixedTeams{"approvers": append([]Person{"z"}, crowd...)}, false},
		{"multi-approve", fixedTeams{"approvers": {"a", "b", "c", "d", "e", "mute"}}, false},
		{"quorum", fixedTeams{"voters": {"mute1", "mute2", "z"}}, true},
		{"vote", fixedTeams{"voters": {"a"}, "veto": {"b", "mute"}}, true},
		{"negotiation", fixedTeams{"ours": {"mute"}, "theirs": {"a"}}, true},
		{"negotiation", fixedTeams{"ours": {"a"}, "theirs": {"mute"}}, false},
		{"board", fixedTeams{"chair": {"a"}, "experts": {"mute", "z"}, "board": {"b"}}, true},
		{"board", fixedTeams{"chair": {"a"}, "experts": {"mute"}, "board": {"b"}}, false},
	} {
		if got := library.Net(c.net).CanPass("p", time.Hour, c.teams, func(p Person) bool { return !strings.HasPrefix(string(p), "mute") }); got != c.want {
			t.Errorf("%s with %.80s: got %v", c.net, fmt.Sprint(c.teams), got)
		}
	}
}
