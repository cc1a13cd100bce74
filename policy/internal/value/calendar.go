package value

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

var (
	durationSyntax = regexp.MustCompile(`^(\d+)([smhd])$`)
	timeSyntax     = regexp.MustCompile(`^(?:([01]?\d|2[0-3]):([0-5]\d)|(24):00)$`)
)

// DateOf returns the day of t, in t's own time zone.
func DateOf(t time.Time) Value {
	year, month, day := t.Date()
	return Value{Kind: Date, N: int64(year)*10000 + int64(month)*100 + int64(day)}
}

// TimeOf returns the minute of the day of t.
func TimeOf(t time.Time) Value {
	hour, minute, _ := t.Clock()
	return Value{Kind: Time, N: int64(hour*60 + minute)}
}

// WeekdayOf returns the day of the week of t. A week starts on Monday.
func WeekdayOf(t time.Time) Value { return Value{Kind: Weekday, N: int64(t.Weekday()+6) % 7} }

// Midnight returns the start of a Date in a time zone.
func (v Value) Midnight(zone *time.Location) time.Time {
	return time.Date(int(v.N/10000), time.Month(v.N/100%100), int(v.N%100), 0, 0, 0, 0, zone)
}

func spellDuration(n int64) string {
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute} {
		if n != 0 && n%int64(unit) == 0 {
			return fmt.Sprintf("%d%c", n/int64(unit), "dhm"[i])
		}
	}
	return fmt.Sprintf("%ds", n/int64(time.Second))
}

func parseDate(s string) (Value, error) {
	t, err := time.Parse(time.DateOnly, s)
	if err != nil {
		return Value{}, fmt.Errorf("%q is not a date such as 2026-03-01", s)
	}
	return DateOf(t), nil
}

// parseTime also takes 24:00, so that a rule can say "until midnight".
func parseTime(s string) (Value, error) {
	parts := timeSyntax.FindStringSubmatch(s)
	if parts == nil {
		return Value{}, fmt.Errorf("%q is not a time of day such as 08:30", s)
	}
	hour, _ := strconv.Atoi(parts[1] + parts[3])
	minute, _ := strconv.Atoi("0" + parts[2])
	return Value{Kind: Time, N: int64(hour*60 + minute)}, nil
}

func parseDuration(s string) (Value, error) {
	parts := durationSyntax.FindStringSubmatch(s)
	if parts == nil {
		return Value{}, fmt.Errorf("%q is not a duration such as 90s, 15m, 24h or 30d", s)
	}
	unit := int64(map[string]time.Duration{"s": time.Second, "m": time.Minute, "h": time.Hour, "d": 24 * time.Hour}[parts[2]])
	count, err := strconv.ParseInt(parts[1], 10, 64)
	if err != nil || count > math.MaxInt64/unit {
		return Value{}, fmt.Errorf("the duration %s is longer than 292 years", s)
	}
	return Value{Kind: Duration, N: count * unit}, nil
}
