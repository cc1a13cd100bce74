package workflow

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"
)

// The file is of format 1, and must be read for ever.
func storedBoard(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("testdata/format-1.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestAStoredRunCarriesOnWithItsOwnNets(t *testing.T) {
	r := &trial{&Run{}, t, teams{"experts": "e f", "board": "x y"}, noon.Add(time.Minute)}
	// A subnet that differs from today's must be the one that runs.
	if err := json.Unmarshal([]byte(strings.ReplaceAll(storedBoard(t), "} yes, {", "} for, {")), r.Run); err != nil {
		t.Fatal(err)
	}
	r.expect("open: f/experts")
	r.play("f keep, x yes, +1h").expect("accepted: 1 for, 0 no")
	if parts := strings.Join(r.Current().Parts, " "); parts != "A two C" || r.Net().Name() != "board" {
		t.Errorf("%s ended with %s", r.Net().Name(), parts)
	}
}

func TestADamagedRunIsRefused(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`"format":1`, `"format":2`, "use a newer gateway"},
		{`"format":1`, `"formed":1`, "names no format"},
		{`"workflows"`, `"other"`, "lacks its workflow"},
		{`"versions"`, `"other"`, "its versions"},
		{`"tokens"`, `"other"`, "its tokens"},
		{`workflow quorum`, `workflow other`, `unknown workflow "quorum"`},
		{`needs deadline`, `needs no answer`, "only the workflow none"},
		{`"reviewed":`, `"elsewhere":`, `unknown place "elsewhere"`},
		{`"share":[1]`, `"share":[3]`, "a part that the proposal lacks"},
		{`"firings"`, `"outcome":"maybe","firings"`, "unknown outcome"},
	} {
		err := json.Unmarshal([]byte(strings.Replace(storedBoard(t), c.old, c.replacement, 1)), &Run{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", c.replacement, err)
		}
	}
}
