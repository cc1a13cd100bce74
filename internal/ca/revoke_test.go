package ca

import (
	"os"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
)

func TestOnlyAHoldCanBeUndone(t *testing.T) {
	f := newCA(t)
	card := f.card()
	for _, step := range []struct {
		reason  record.Reason
		refusal string
		listed  record.Reason // or 0, for not at all
	}{
		{record.Release, "is not on hold", 0},
		{record.Hold, "", record.Hold},
		{record.Release, "", 0},
		{record.Hold, "", record.Hold},
		{record.Superseded, "", record.Superseded},
		{record.Hold, "revoked for good", record.Superseded},
		{record.Release, "revoked for good", record.Superseded},
		{record.KeyCompromise, "", record.KeyCompromise},
		{record.Cessation, "", record.KeyCompromise},
	} {
		if _, err := f.Revoke(t.Context(), card, step.reason); step.refusal != "" {
			wantBadInput(t, err, step.refusal)
		} else {
			check(t, err)
		}
		if listed := f.crl().RevokedCertificateEntries; len(listed) != min(int(step.listed), 1) || len(listed) > 0 && listed[0].ReasonCode != int(step.listed) {
			t.Errorf("after %+v the CRL lists %+v", step, listed)
		}
	}
}

func TestACompromisedKeyLosesEveryCertificateAndGetsNoMore(t *testing.T) {
	f, key := newCA(t), newKey().Public()
	first, second, unrelated := must(f.Issue(t.Context(), annsOrder(), key)), must(f.Issue(t.Context(), annsOrder(), key)), f.card()
	must(f.Revoke(t.Context(), first, record.KeyCompromise))
	if f.statusOf(second) != Revoked || f.statusOf(unrelated) != Valid {
		t.Errorf("the same key is %s, and another %s", f.statusOf(second), f.statusOf(unrelated))
	}
	_, err := f.Issue(t.Context(), annsOrder(), key)
	wantBadInput(t, err, "revoked as compromised")
}

func TestARevocationOutlastsATokenThatCannotSign(t *testing.T) {
	f := newCA(t)
	card := f.card()
	f.key.before = tokenGone
	_, err := f.Revoke(t.Context(), card, record.Unspecified)
	wantError(t, err, "is on record, but not yet in ca.crl")
	f.key.before = nil
	if !must(f.RenewCRL(t.Context())) || len(f.crl().RevokedCertificateEntries) != 1 || must(f.RenewCRL(t.Context())) {
		t.Error("the CRL did not catch up, once")
	}
}

func TestRevocationsAtOnceAllReachTheFile(t *testing.T) {
	f := newCA(t)
	const processes = 8
	last := f.crl().Number
	first := last.Int64()
	var work sync.WaitGroup
	for range processes {
		other := f.reopen(f.Dir)
		work.Go(func() {
			must(other.Revoke(t.Context(), must(other.Issue(t.Context(), annsOrder(), newKey().Public())), record.Superseded))
		})
	}
	for range 200 {
		number := f.crl().Number
		if number.Cmp(last) < 0 {
			t.Errorf("CRL %v followed %v", number, last)
		}
		last = number
	}
	work.Wait()
	if list := f.crl(); len(list.RevokedCertificateEntries) != processes || list.Number.Int64() != first+processes {
		t.Errorf("CRL %v, after %v, has %d entries", list.Number, first, len(list.RevokedCertificateEntries))
	}
}

func TestCRLNumbersRiseThoughTheClockOrTheRecordGoesBack(t *testing.T) {
	f := newCA(t)
	backup := must(os.ReadFile(f.Path(recordFile)))
	f.advance(time.Hour)
	first := must(f.PublishCRL(t.Context()))
	f.advance(-time.Minute)
	second := must(f.PublishCRL(t.Context()))
	check(t, os.WriteFile(f.Path(recordFile), backup, 0o600))
	f.advance(time.Hour)
	third := must(f.reopen(f.Dir).PublishCRL(t.Context()))
	if second.Number <= first.Number || second.ThisUpdate.Before(first.ThisUpdate) || third.Number <= second.Number {
		t.Errorf("published %+v, %+v, %+v", first, second, third)
	}
}
