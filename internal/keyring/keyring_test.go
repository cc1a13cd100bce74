package keyring_test

import (
	"slices"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/store"
)

const day = 24 * time.Hour

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func keeper(t *testing.T, now *time.Time, algorithms ...jose.SignatureAlgorithm) *keyring.Keeper {
	state := must(store.Open(t.Context(), t.TempDir()))
	t.Cleanup(func() { _ = state.Close() })
	return &keyring.Keeper{Store: state, Algorithms: algorithms, Linger: day, Now: func() time.Time { return *now }}
}

func TestKeysArePublishedBeforeTheySignAndAfter(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	k := keeper(t, &now, jose.ES256)
	ring := must(k.Open(t.Context()))
	first := must(ring.Current(jose.ES256)).ID
	published, signed := map[string]time.Time{}, map[string]time.Time{}
	for hour := range 150 * 24 {
		if now = now.Add(time.Hour); hour == 45*24 {
			now = now.Add(100 * day) // a long stop
		}
		if hour%100 == 0 {
			ring = must(k.Open(t.Context()))
		} else if err := k.Rotate(t.Context()); err != nil {
			t.Fatal(err)
		}
		set := ring.Public()
		for _, key := range set.Keys {
			if published[key.KeyID].IsZero() {
				published[key.KeyID] = now
			}
		}
		id := must(ring.Current(jose.ES256)).ID
		if signed[id] = now; id != first && now.Sub(published[id]) < day {
			t.Fatalf("at %v a key signs that was published at %v", now, published[id])
		}
		for id, last := range signed {
			if held, age := len(set.Key(id)) == 1, now.Sub(last); !held && age <= day || held && age > day+time.Hour {
				t.Fatalf("%v after its last signature, published is %v", age, held)
			}
		}
	}
	if len(signed) != 6 {
		t.Errorf("%d keys have signed, want 6", len(signed))
	}
}

func TestSignaturesNameAPublishedKey(t *testing.T) {
	now, algorithms := time.Now(), []jose.SignatureAlgorithm{jose.ES256, jose.RS256}
	k := keeper(t, &now, algorithms...)
	ring := must(k.Open(t.Context()))
	now = now.Add(-day) // a clock that goes back stops nothing
	for _, alg := range algorithms {
		signer := must(jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: must(ring.Current(alg)).Opaque}, nil))
		text := must(must(signer.Sign([]byte("x"))).CompactSerialize())
		if _, err := must(jose.ParseSignedCompact(text, algorithms)).Verify(ring.Public()); err != nil {
			t.Errorf("%s: %v", alg, err)
		}
	}
	if slices.ContainsFunc(ring.Public().Keys, func(key jose.JSONWebKey) bool { return !key.IsPublic() }) {
		t.Error("a private key is published")
	}
	k.Algorithms = algorithms[:1]
	if _, err := must(k.Open(t.Context())).Current(jose.RS256); err == nil {
		t.Error("an RSA key that nothing needs is kept")
	}
}
