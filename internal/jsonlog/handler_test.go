package jsonlog

import (
	"io"
	"log/slog"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/requestid"
	"github.com/rolegate/rolegate/internal/seeded"
)

func TestARoutineLineIsSpelledAsAnyOther(t *testing.T) {
	text := rapid.OneOf(rapid.StringMatching(`[a-z/@<>&']*`), rapid.StringMatching(`[ -~]{0,3}`), rapid.SampledFrom([]string{"\n", "\x7f", "\xff", "ä", "\u2028"}))
	attr := rapid.Custom(func(t *rapid.T) slog.Attr {
		return rapid.SampledFrom([]slog.Attr{
			slog.String("path", text.Draw(t, "text")), slog.Int64("ms", rapid.Int64().Draw(t, "number")),
			slog.Any("rules", rapid.SliceOfN(text, 0, 2).Draw(t, "list")), slog.Any("rules", []string(nil)), slog.Bool("ok", true), {},
		}).Draw(t, "kind")
	})
	stamp, identified := regexp.MustCompile(`^\{"time":"([^"]*)"`), requestid.New(t.Context())
	seeded.Check(t, func(t *rapid.T) {
		for range 10 {
			var got, want strings.Builder
			attrs, ctx := rapid.SliceOfN(attr, 0, 3).Draw(t, "attrs"), t.Context()
			if rapid.Bool().Draw(t, "has an id") {
				ctx = identified
			}
			Routine(ctx, New(&got), "forwarded", attrs)
			New(&want).LogAttrs(ctx, slog.LevelInfo, "forwarded", attrs...)
			_, err := time.Parse(time.RFC3339Nano, stamp.FindStringSubmatch(got.String())[1])
			if err != nil || stamp.ReplaceAllString(got.String(), "") != stamp.ReplaceAllString(want.String(), "") {
				t.Fatalf("got  %swant %s%v", &got, &want, err)
			}
		}
	})
}

func TestAPlainLineAllocatesNothing(t *testing.T) {
	log, ctx := New(io.Discard), requestid.New(t.Context())
	attrs := []slog.Attr{slog.String("path", "/a"), slog.Int("status", 200), slog.Any("rules", []string{"a", "b"})}
	if n := testing.AllocsPerRun(100, func() { Routine(ctx, log, "forwarded", attrs) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
