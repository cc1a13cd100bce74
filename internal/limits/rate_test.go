package limits

import (
	"net/netip"
	"testing"
	"time"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func taken(r *Rate, address string, at time.Time) (count int) {
	for count < 1000 && r.Take(netip.MustParseAddr(address), 1, at) {
		count++
	}
	return count
}

func TestAnAllowanceRefillsEvenlyAndBelongsToAnAddressOrItsSlash64(t *testing.T) {
	r := NewRate(60, time.Minute)
	for _, c := range []struct {
		address string
		after   time.Duration
		want    int
	}{
		{"192.0.2.1", 0, 60}, {"::ffff:192.0.2.1", 0, 0}, {"192.0.2.2", 0, 60},
		{"2001:db8::1", 0, 60}, {"2001:db8::ffff:2%eth0", 0, 0}, {"2001:db8:0:1::1", 0, 60},
		{"192.0.2.1", 10 * time.Second, 10}, {"192.0.2.1", 59 * time.Second, 49}, {"192.0.2.1", 61 * time.Second, 2}, {"192.0.2.1", time.Hour, 60},
	} {
		if got := taken(r, c.address, noon.Add(c.after)); got != c.want {
			t.Errorf("%s after %s: got %d, want %d", c.address, c.after, got, c.want)
		}
	}
}

func TestAHeavyEventSpendsMoreButFitsAWholeAllowance(t *testing.T) {
	for weight, left := range map[int]int{4: 6, 25: 0} {
		r := NewRate(10, time.Minute)
		if !r.Take(netip.MustParseAddr("192.0.2.1"), weight, noon) || taken(r, "192.0.2.1", noon) != left {
			t.Errorf("a weight of %d does not leave %d", weight, left)
		}
	}
}

func TestManyAddressesTakeBoundedMemoryAndABusyOneIsNotForgotten(t *testing.T) {
	r := NewRate(1, time.Minute)
	taken(r, "192.0.2.1", noon)
	for i := range 4 * generation {
		if !r.Take(netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)}), 1, noon) {
			t.Fatal("a new address was refused")
		}
		if known := len(r.recent) + len(r.older); known > 2*generation {
			t.Fatalf("%d addresses are known", known)
		}
		if i%1000 == 0 && taken(r, "192.0.2.1", noon) != 0 {
			t.Fatal("the busy address has a new allowance")
		}
	}
}

func TestAClockThatIsSetBackNeitherTakesNorGives(t *testing.T) {
	r := NewRate(10, time.Minute)
	r.Take(netip.MustParseAddr("192.0.2.1"), 1, noon)
	if back, again := taken(r, "192.0.2.1", noon.Add(-time.Hour)), taken(r, "192.0.2.1", noon); back != 9 || again != 0 {
		t.Errorf("got %d, and then %d", back, again)
	}
}
