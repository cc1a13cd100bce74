package workflow

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestTheManualsExampleIsTrue(t *testing.T) {
	page, err := os.ReadFile("../../docs/workflows.md")
	if err != nil {
		t.Fatal(err)
	}
	example := strings.Split(string(page), "```")[1]
	if report := netOf(t, example).Check(); len(report.Faults) > 0 {
		t.Error(report)
	}
	begin(t, example, 0, teams{"reviewers": "a b c", "owner": "o"}).play("a yes, c yes, o yes").expect("accepted: approved by o, after a and c")
	if report := netOf(t, strings.Replace(example, "too-few:", "#", 1)).Check(); !strings.Contains(string(page), "```\n"+report.String()+"\n```") {
		t.Errorf("the page does not show\n%s", report)
	}
}

func TestTheManualsPictureIsCurrent(t *testing.T) {
	picture, err := os.ReadFile("../../docs/vote.svg")
	if err != nil || !bytes.Equal(picture, netOf(t, "vote").Draw(nil)) {
		t.Errorf("run gateway workflow draw vote --out docs/vote.svg (%v)", err)
	}
}
