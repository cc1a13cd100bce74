package review

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
	"github.com/rolegate/rolegate/internal/seeded"
)

// twelve makes four blocks of three records, with checkpoints of 6 and 9.
func twelve(t testing.TB) (s *audittest.State, six, nine audit.Checkpoint) {
	s = audittest.New(t)
	s.Decide(3)
	s.Decide(3)
	six = s.Sign()
	s.Decide(2)
	s.Add(audit.Event{Kind: audit.Signature, Subject: "user9"})
	nine = s.Sign()
	s.Decide(3)
	return s, six, nine
}

func causes(r Report, err error) string {
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, f := range r.Faults {
		all = append(all, fmt.Sprint(f.Cause, " ", f.Record))
	}
	if r.Valid != (all == nil) {
		return fmt.Sprintf("valid is %v with %v", r.Valid, all)
	}
	return strings.Join(all, ", ")
}

func exported(t testing.TB, s *audittest.State, f Filter) []byte {
	var out bytes.Buffer
	_, err := Export(t.Context(), s, f, &out)
	s.Must(err)
	return out.Bytes()
}

func TestEachEditOfTheDatabaseIsFoundAndPlaced(t *testing.T) {
	replace := func(old, with string) string {
		return fmt.Sprintf(`UPDATE audit_blocks SET lines = replace(lines, '%s', '%s');`, old, with)
	}
	from := func(seq int) string { return fmt.Sprintf(`instr(lines, '{"seq":%d,')`, seq) }
	for _, c := range []struct{ name, sql, want string }{
		{"nothing", `SELECT 1`, ""},
		{"a subject", replace(`"user5"`, `"bob"`), "changed 5"},
		{"two subjects", replace(`"user2"`, `"bob"`) + replace(`"user11"`, `"bob"`), "changed 2, changed 11"},
		{"a signed record", replace(`"user9"`, `"bob"`), "changed 9"},
		{"the last record", replace(`"user12"`, `"bob"`), "changed 12"},
		{"a number", replace(`"seq":4,`, `"seq":400,`), "changed 4"},
		{"a line's shape", replace(`{"seq":4,`, `junk`), "changed 4"},
		{"a record removed", `UPDATE audit_blocks SET lines = substr(lines, 1, ` + from(5) + ` - 1) || substr(lines, ` + from(6) + `) WHERE last_seq = 6`, "missing 5"},
		{"a block removed", `DELETE FROM audit_blocks WHERE last_seq = 6`, "missing 4"},
		{"the start removed", `DELETE FROM audit_blocks WHERE last_seq = 3`, "missing 1"},
		{"the end removed", `DELETE FROM audit_blocks WHERE last_seq = 12`, "cut 10"},
		{"all removed", `DELETE FROM audit_blocks`, "cut 1"},
		{"records reordered", `UPDATE audit_blocks SET lines = substr(lines, ` + from(2) + `) || substr(lines, 1, ` + from(2) + ` - 1) WHERE last_seq = 3`, "reordered 1"},
		{"a record repeated", `UPDATE audit_blocks SET lines = lines || substr(lines, ` + from(3) + `) WHERE last_seq = 3`, "reordered 3"},
		{"a signature hidden from searches by kind", `UPDATE audit_blocks SET notable = FALSE`, "bad-index 9"},
		{"a block hidden from searches by time", `UPDATE audit_blocks SET latest = 0 WHERE last_seq = 6`, "bad-index 6"},
		{"hidden by a word that only Go takes for true", `UPDATE audit_blocks SET notable = 'true'`, "bad-index 9"},
		{"hidden by times that compare as text", `ALTER TABLE audit_blocks RENAME TO old;
			CREATE TABLE audit_blocks AS SELECT last_seq, first_seq, earliest, CAST('0' || latest AS TEXT) AS latest, notable, lines FROM old`, "bad-index 3"},
		{"the head moved back", `UPDATE audit_head SET seq = 9, hash = (SELECT json_extract(line, '$.hash') FROM audit_checkpoints WHERE seq = 9)`, "bad-index 12"},
		{"a checkpoint's time", `UPDATE audit_checkpoints SET line = replace(line, '"2026', '"2025') WHERE seq = 6`, "bad-checkpoint 6"},
		{"all checkpoints removed", `DELETE FROM audit_checkpoints`, "untrusted 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, _, _ := twelve(t)
			s.SQL(c.sql)
			if got := causes(Verify(t.Context(), s, Trust{Keys: [][]byte{s.Public()}})); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
			var found []int64
			for f, err := range Search(t.Context(), s, Filter{Kind: audit.Signature, Since: audittest.Epoch}) {
				if c.want == "" {
					s.Must(err)
				}
				found = append(found, f.Seq)
			}
			if c.want == "" && !slices.Equal(found, []int64{9}) {
				t.Errorf("the log verifies, but a search for its signature finds %v", found)
			}
		})
	}
}

func TestWhatEachKindOfPinShowsOfACarefulForger(t *testing.T) {
	for _, c := range []struct {
		name                     string
		forge                    func(*audittest.State)
		unpinned, byKey, byEarly string
	}{
		{"cut", func(*audittest.State) {}, "", "", "cut 7"},
		{"rewritten", func(s *audittest.State) { s.Decide(4) }, "", "", "rewritten 9"},
		{"signed with the real key", func(s *audittest.State) { s.Decide(4); s.Sign() }, "", "", "rewritten 9"},
		{"signed with another key", func(s *audittest.State) { s.Decide(4); s.NewKey(); s.Sign() }, "", "untrusted 10", "rewritten 9, untrusted 10"},
	} {
		s, six, nine := twelve(t)
		s.CutBackTo(audit.Head{Seq: six.Seq, Hash: six.Hash})
		c.forge(s)
		for i, trust := range []Trust{{}, {Keys: [][]byte{six.Key}}, {Earlier: []audit.Checkpoint{nine, six}}} {
			want := []string{c.unpinned, c.byKey, c.byEarly}[i]
			stored, file := causes(Verify(t.Context(), s, trust)), causes(VerifyExport(t.Context(), bytes.NewReader(exported(t, s, Filter{})), trust))
			if stored != want || file != want {
				t.Errorf("%s, pin %d: got %q and for its export %q, want %q", c.name, i, stored, file, want)
			}
		}
	}
}

func TestANewKeyVouchesForAllBeforeItButTheOldOneNotForIt(t *testing.T) {
	s, old, _ := twelve(t)
	s.NewKey()
	s.Sign()
	report, err := Verify(t.Context(), s, Trust{Keys: [][]byte{s.Public()}})
	if err != nil || !report.Valid || report.SignedThrough != 12 || len(report.Signers) != 2 || report.Signers[0].Pinned {
		t.Errorf("%+v, %v", report, err)
	}
	if got := causes(Verify(t.Context(), s, Trust{Earlier: []audit.Checkpoint{old}})); got != "untrusted 12" {
		t.Errorf("with the old key: %s", got)
	}
}

func TestAPartVerifiesOnlyWhenAskedFor(t *testing.T) {
	s, six, _ := twelve(t)
	trust := Trust{Earlier: []audit.Checkpoint{six}, From: 7}
	part := exported(t, s, Filter{Since: audittest.Epoch.Add(7 * 60e9), Until: audittest.Epoch.Add(8 * 60e9)})
	if r, err := VerifyExport(t.Context(), bytes.NewReader(part), trust); err != nil || !r.Valid || r.Last != 9 || r.SignedThrough != 9 || r.Compared != 1 {
		t.Errorf("%+v, %v\n%s", r, err, part)
	}
	if got := causes(VerifyExport(t.Context(), bytes.NewReader(part), Trust{})); got != "missing 1" {
		t.Errorf("as a whole: %s", got)
	}
	whole := exported(t, s, Filter{})
	for from, want := range map[int64]string{2: "", 7: "", 12: "", 13: "cut 13"} {
		stored, file := causes(Verify(t.Context(), s, Trust{From: from})), causes(VerifyExport(t.Context(), bytes.NewReader(whole), Trust{From: from}))
		if stored != want || file != want {
			t.Errorf("from %d: %q and %q", from, stored, file)
		}
	}
	if trust.From = 8; trust.Check() == nil {
		t.Error("a checkpoint that cannot be compared is accepted")
	}
}

// sameRecords reports whether two exports differ only in checkpoints, end lines and white space.
func sameRecords(a, b []byte) bool {
	records := func(file []byte) (lines []string) {
		for line := range strings.Lines(string(file)) {
			if line = strings.Trim(line, " \t\r\n\x1a\ufeff"); line != "" && !strings.HasPrefix(line, checkpointStart) && !strings.HasPrefix(line, endStart) {
				lines = append(lines, line)
			}
		}
		return lines
	}
	return slices.Equal(records(a), records(b))
}

func TestNoChangeToAnExportsRecordsPasses(t *testing.T) {
	s, _, _ := twelve(t)
	file := exported(t, s, Filter{})
	seeded.Check(t, func(r *rapid.T) {
		for range 20 {
			lines := bytes.SplitAfter(bytes.Clone(file), []byte("\n"))
			i, j := rapid.IntRange(0, len(lines)-2).Draw(r, "i"), rapid.IntRange(0, len(lines)-2).Draw(r, "j")
			switch rapid.IntRange(0, 4).Draw(r, "edit") {
			case 0:
				lines[i][rapid.IntRange(0, len(lines[i])-1).Draw(r, "at")] ^= 1 << rapid.IntRange(0, 7).Draw(r, "bit")
			case 1:
				lines[i], lines[j] = lines[j], lines[i]
			case 2:
				lines = slices.Delete(lines, min(i, j), max(i, j)+1)
			case 3:
				lines = slices.Insert(lines, i, lines[j])
			case 4:
				lines = lines[:i]
			}
			edited := bytes.Join(lines, nil)
			if report, _ := VerifyExport(t.Context(), bytes.NewReader(edited), Trust{}); report.Valid && !sameRecords(file, edited) {
				r.Fatalf("this passes:\n%s", edited)
			}
		}
	})
}

func TestARecordCannotHideInACheckpointOrAnEndLine(t *testing.T) {
	s, _, _ := twelve(t)
	for _, member := range []string{`"signed":`, `"hash":"` + s.Head().Hash.String()} {
		file := bytes.Replace(exported(t, s, Filter{}), []byte(member), []byte(`"kind":"signature","subject":"bob",`+member), 1)
		if report, err := VerifyExport(t.Context(), bytes.NewReader(file), Trust{}); err != nil || report.Valid {
			t.Errorf("%+v, %v", report, err)
		}
	}
}

func FuzzVerifyExport(f *testing.F) {
	// Each process that fuzzes must arrive at the same records. Keys do not enter them.
	s, _, _ := twelve(f)
	pin := []audit.Checkpoint{s.Sign()}
	file := exported(f, s, Filter{})
	f.Add(file)
	f.Add([]byte(`{"seq":9223372036854775807,"prev":"` + audit.Hash{}.String() + `","time":"2026-03-01T00:00:00Z","kind":""}` + "\n{\"end\":-1}"))
	f.Fuzz(func(t *testing.T, input []byte) {
		_, _ = ReadCheckpoints(t.Context(), bytes.NewReader(input))
		if report, _ := VerifyExport(t.Context(), bytes.NewReader(input), Trust{Earlier: pin}); report.Valid && report.Last == 12 && !sameRecords(file, input) {
			t.Errorf("this passes:\n%s", input)
		}
	})
}
