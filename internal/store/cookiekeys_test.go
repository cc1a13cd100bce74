package store

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestTheCookieKeyOfAnEarlierVersionGoesOnAndRotationsAreBounded(t *testing.T) {
	for _, state := range []string{t.TempDir(), cluster.Database(t)} {
		s, ctx := openIn(t, state), t.Context()
		earlier, err := s.Secret(ctx, "cookie")
		must(t, err)
		for range maxCookieKeys - 1 {
			_, err = s.RotateCookieKey(ctx, noon, time.Hour)
			must(t, err)
		}
		if _, err = s.RotateCookieKey(ctx, noon, time.Hour); !errors.Is(err, ErrTooManyKeys) {
			t.Errorf("one more gives %v", err)
		}
		keys, err := s.TendCookieKeys(ctx, noon, time.Hour)
		must(t, err)
		if inUse := keys.InUse(noon, time.Hour); len(inUse) != maxCookieKeys || !bytes.Equal(inUse[0], earlier) {
			t.Errorf("the keys are %x, and were %x", inUse, earlier)
		}
		if left, _ := s.Secret(ctx, "cookie"); bytes.Equal(left, earlier) {
			t.Error("the key is still among the secrets")
		}
		_, err = s.RotateCookieKey(ctx, noon.Add(2*time.Hour), time.Hour)
		must(t, err)
	}
}

func TestACookiesKeyIsAcceptedForALifetime(t *testing.T) {
	const lifetime = time.Hour
	seeded.Check(t, func(t *rapid.T) {
		minutes := func(label string, most int) time.Duration {
			return time.Duration(rapid.IntRange(0, most).Draw(t, label)) * time.Minute
		}
		keys := CookieKeys{newCookieKey(noon)}
		for range rapid.IntRange(0, 5).Draw(t, "rotations") {
			keys = slices.Insert(keys, 0, newCookieKey(keys[0].Starts.Add(time.Second+minutes("pause", 90))))
		}
		issued := noon.Add(minutes("issued", 400) - 10*time.Minute)
		key, shown := keys.InUse(issued, lifetime)[0], issued.Add(minutes("age", 60))
		if !slices.ContainsFunc(keys.InUse(shown, lifetime), func(other []byte) bool { return bytes.Equal(other, key) }) {
			t.Fatalf("a cookie of %v is refused at %v", issued, shown)
		}
	})
}
