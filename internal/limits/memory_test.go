package limits

import (
	"runtime"
	"testing"
	"time"
)

func TestOnlyABusyGatewayThatIsNotGrowingGetsMoreRoom(t *testing.T) {
	last := effort{at: time.Unix(0, 0), goroutines: 20_000}
	for name, c := range map[string]struct {
		room, collecting float64
		goroutines       int
		want             float64
	}{
		"busy":             {0.25, 2, 20_050, 0.5},
		"busy, at the top": {1, 2, 20_000, 1},
		"busy and growing": {0.25, 2, 21_000, 0.125},
		"in between":       {0.25, 0.5, 20_000, 0.25},
		"quiet":            {0.25, 0, 20_000, 0.125},
		"long quiet":       {leastRoom, 0, 20_000, leastRoom},
	} {
		if got := nextRoom(c.room, last, effort{time.Unix(10, 0), c.collecting, c.goroutines}); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestOnlyWhatIsLiveIsNeeded(t *testing.T) {
	const size = 64 << 20
	held := make([]byte, size)
	runtime.GC()
	with := needed()
	runtime.KeepAlive(held)
	runtime.GC()
	if freed := with - needed(); freed < size*3/4 || freed > size*5/4 {
		t.Errorf("dropping %d bytes lowered the need by %d", size, freed)
	}
}

func TestOnlyASmallHeapMayMoreThanDouble(t *testing.T) {
	for live, want := range map[uint64]int{0: 1144, 6_000_000: 800, 20_000_000: 400, 64_000_000: 200, ampleGarbage: 100, 1 << 30: 100} {
		if got := growth(live); got != want {
			t.Errorf("%d bytes may grow by %d%%, want %d%%", live, got, want)
		}
	}
}
