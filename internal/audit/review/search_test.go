package review

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
)

func TestEachFilterSelectsItsRecords(t *testing.T) {
	s, hash := audittest.New(t), func(text string) []string { return []string{audit.Digest([]byte(text))} }
	s.Add(audit.Event{Kind: audit.Login, Subject: "ann", Session: "S", Outcome: audit.Allow})
	s.Add(audit.Event{Kind: audit.Decision, Subject: "anna", Action: "read", Object: "docs/a", Outcome: audit.Deny, RequestID: "R"},
		audit.Event{Kind: audit.Decision, Subject: `Ö"ny`, Action: "read", Object: "docs2", Outcome: audit.Allow, Reason: "ann"})
	s.Add(audit.Event{Kind: audit.Signature, Subject: "ann", Position: "Buyer@North", Object: "docs", DocumentSHA256: hash("order")[0], SignatureSHA256: hash("p7s")[0]})
	minute := func(n time.Duration) time.Time { return audittest.Epoch.Add(n * time.Minute) }
	for _, c := range []struct {
		Filter
		want []int64
	}{
		{Filter{}, []int64{1, 2, 3, 4}},
		{Filter{From: 3}, []int64{3, 4}},
		{Filter{Since: minute(3)}, []int64{3, 4}},
		{Filter{Since: minute(2), Until: minute(3)}, []int64{2}},
		{Filter{Kind: audit.Decision}, []int64{2, 3}},
		{Filter{Kind: audit.Login}, []int64{1}},
		{Filter{Subject: "ann"}, []int64{1, 4}},
		{Filter{Subject: `Ö"ny`}, []int64{3}},
		{Filter{Position: "Buyer@North"}, []int64{4}},
		{Filter{Action: "read", Outcome: audit.Allow}, []int64{3}},
		{Filter{Object: "docs"}, []int64{2, 4}},
		{Filter{Session: "S"}, []int64{1}},
		{Filter{RequestID: "R"}, []int64{2}},
		{Filter{SHA256: hash("order")}, []int64{4}},
		{Filter{SHA256: hash("p7s")}, []int64{4}},
		{Filter{SHA256: hash("other")}, nil},
	} {
		var got []int64
		for found, err := range Search(t.Context(), s, c.Filter) {
			s.Must(err)
			got = append(got, found.Seq)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, want %v", c.Filter, got, c.want)
		}
	}
}

func TestManyPagesOfBlocksAndCheckpointsAreAllReadWhileTheLogGrows(t *testing.T) {
	s := audittest.New(t)
	s.Decide(1000)
	for range 300 {
		s.Decide(1)
		s.Sign()
	}
	var count int64
	for found, err := range Search(t.Context(), s, Filter{}) {
		if count++; err != nil || found.Seq != count {
			t.Fatalf("record %d is %d: %v", count, found.Seq, err)
		} else if count%100 == 0 {
			s.Decide(1)
		}
	}
	if report, err := Verify(t.Context(), s, Trust{}); count != 1300 || err != nil || !report.Valid || report.Last != 1313 || report.SignedThrough != 1300 {
		t.Errorf("%d records; %+v, %v", count, report, err)
	}
}

func TestASearchGoesPastADamagedRecordAndThenSaysSo(t *testing.T) {
	s := audittest.New(t)
	s.Decide(3)
	s.SQL(`UPDATE audit_blocks SET lines = replace(lines, '"user2"', 'user2')`)
	var got []string
	for found, err := range Search(t.Context(), s, Filter{}) {
		if got = append(got, found.Subject); err != nil {
			got = append(got, err.Error())
		}
	}
	if !strings.HasPrefix(strings.Join(got, " "), "user1 user3  record 2 cannot be read") {
		t.Errorf("got %q", got)
	}
}

func TestUsersTextStaysTextInASpreadsheetAndATerminal(t *testing.T) {
	column := slices.Index(CSVHeader(), "object")
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "＝1": "'＝1", `"=1`: `'"=1`,
		"a;=1;@b": "a;'=1;'@b", "\t=1": `\u0009=1`, "a\r\n=1": `a\u000d\u000a=1`, "a-b@c": "a-b@c", "\x1b[2J\u202e": `\u001b[2J\u202e`,
	} {
		r := &audit.Record{Event: audit.Event{Object: text, Details: map[string]string{"a": text}}}
		if got := CSVRow(r)[column]; got != want {
			t.Errorf("%q becomes %q, want %q", text, got, want)
		}
		if line := Text(r); strings.ContainsAny(line, "\t\r\n\x1b\u202e") {
			t.Errorf("the line is %q", line)
		}
	}
}
