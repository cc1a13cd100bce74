package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"
)

// stored returns e as the first line of a log, and what encoding/json makes of that.
func stored(t *testing.T, e Event) (line []byte, r Record) {
	t.Helper()
	var batch Batch
	batch.Add(&e)
	if _, err := Chain(Head{}, []*Batch{&batch}, func(b Block) error { line = bytes.Clone(b.Lines); return nil }); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(line, &r); err != nil {
		t.Fatalf("%v: %s", err, line)
	}
	return line, r
}

// filled sets every member, so that one that the encoder forgets shows.
func filled(text func(member string) string, entries int) Event {
	e := Event{Time: time.Date(2026, 3, 1, 9, 0, 0, 1000, time.UTC), Count: 3, Fields: map[string]string{}, Details: map[string]string{}}
	for field, v := range reflect.ValueOf(&e).Elem().Fields() {
		if v.Kind() == reflect.String {
			v.SetString(text(field.Name))
		}
	}
	for i := range entries {
		name := fmt.Sprint(i, text("name"))
		e.Rules, e.Fields[name], e.Details[name] = append(e.Rules, text("rule")), text("field"), text("detail")
	}
	return e
}

func TestEveryMemberComesBack(t *testing.T) {
	e := filled(func(member string) string { return member + ` "ö\` + "\n\x00\U000e0001" }, 2)
	if line, r := stored(t, e); !reflect.DeepEqual(r.Event, e) {
		t.Errorf("got %+v from %s", r, line)
	}
}

func TestARecordIsSpelledAsPromised(t *testing.T) {
	line, _ := stored(t, Event{
		Time: time.Date(2026, 3, 1, 10, 0, 0, 1999, time.FixedZone("", 3600)), Kind: Decision, Subject: "ann",
		Rules: []string{"a", "b"}, Fields: map[string]string{"z": "1", "a": `"x"`},
	})
	want := `{"seq":1,"prev":"` + strings.Repeat("0", 64) + `","time":"2026-03-01T09:00:00.000001Z","kind":"decision","subject":"ann","rules":["a","b"],"fields":{"a":"\"x\"","z":"1"}}` + "\n"
	if string(line) != want {
		t.Errorf("got %s", line)
	}
}

func TestARecordHasABoundAndAStrangersASmallOne(t *testing.T) {
	e := filled(func(string) string { return strings.Repeat("\x01", 3000) }, 100)
	if line, r := stored(t, e); len(line) >= 1<<20 || len(r.Rules) != 65 || r.Fields["…"] != "…" {
		t.Errorf("%d bytes, with %d rules", len(line), len(r.Rules))
	}
	e.Subject = ""
	if line, r := stored(t, e); len(line) > 10<<10 || !strings.HasSuffix(r.Path, "…") {
		t.Errorf("%d bytes: %s", len(line), line)
	}
}

func FuzzTextStaysTextOnOneLine(f *testing.F) {
	for _, seed := range []string{"a", "\"}\n{\"seq\":2", "\xff\xc3", "\x1b[2J\u202e\u2028\u009b", strings.Repeat("é", 1025), strings.Repeat("a", 2048), strings.Repeat("a", 2049)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		line, r := stored(t, Event{Kind: Decision, Subject: "ann", Path: text})
		if !utf8.Valid(line) || bytes.ContainsFunc(line[:len(line)-1], func(r rune) bool { return !unicode.IsGraphic(r) }) || len(line) > 2300 {
			t.Fatalf("the line is %q", line)
		}
		want := string([]rune(text))
		if start, clipped := strings.CutSuffix(r.Path, "…"); r.Path != want && (!clipped || !strings.HasPrefix(want, start) || len(line) < 2048) {
			t.Fatalf("%q came back as %q", text, r.Path)
		}
	})
}
