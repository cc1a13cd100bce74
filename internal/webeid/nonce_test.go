package webeid

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestANonceIsSpentOnceByItsBrowserWithinItsLifetime(t *testing.T) {
	n, now := NewNonces(), time.Unix(1e9, 0)
	nonce := n.Issue("anna", now)
	if len(nonce) < 44 || len(nonce) > 128 || nonce == n.Issue("anna", now) {
		t.Errorf("the Web eID application would refuse %q, or it repeats", nonce)
	}
	for name, c := range map[string]struct {
		nonce, browser string
		after          time.Duration
	}{
		"another browser": {nonce, "ben", 0}, "no cookie": {nonce, "", 0}, "late": {nonce, "anna", lifetime},
		"empty": {"", "anna", 0}, "cut": {nonce[:64], "anna", 0}, "respelt": {nonce + "\n", "anna", 0},
		"altered": {"B" + nonce[1:], "anna", 0}, "from before a restart": {NewNonces().Issue("anna", now), "anna", 0},
	} {
		if _, err := n.Spend(c.nonce, c.browser, now.Add(c.after)); !errors.Is(err, ErrNonce) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	var spent atomic.Int32
	var racers sync.WaitGroup
	for range 16 {
		racers.Go(func() {
			if issued, err := n.Spend(nonce, "anna", now.Add(lifetime-time.Second)); err == nil && issued.Equal(now) {
				spent.Add(1)
			}
		})
	}
	if racers.Wait(); spent.Load() != 1 {
		t.Errorf("it was spent %d times", spent.Load())
	}
}

func TestStrangersNoncesTakeOneBitEachAndReopenNoOther(t *testing.T) {
	n, now := NewNonces(), time.Now()
	n.size = 1024
	spent, open := n.Issue("anna", now), n.Issue("anna", now)
	if _, err := n.Spend(spent, "anna", now); err != nil {
		t.Fatal(err)
	}
	for range n.size - 1 { // the last takes the bit of the spent one
		n.Issue("stranger", now)
	}
	if _, err := n.Spend(spent, "anna", now); err == nil {
		t.Error("a spent nonce is open again")
	}
	if _, err := n.Spend(open, "anna", now); err != nil {
		t.Errorf("a nonce within the window: %v", err)
	}
	for range 3 * n.size {
		n.Issue("stranger", now)
	}
	if _, err := n.Spend(n.Issue("ben", now), "ben", now); err != nil || len(n.open) != 1024/8 {
		t.Errorf("after a flood: %v, with %d bytes kept", err, len(n.open))
	}
}
