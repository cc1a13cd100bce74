package limits

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// Up to here the collector works as usual. It leaves room, within 500 MB, for the program's code and for SQLite.
	usualMemory = 400_000_000
	// Beyond it, garbage may add between a 24th and the whole of what is needed.
	leastRoom = 1.0 / 24
	// Garbage may reach four times the heap within these bounds, so that collecting costs a larger site no more for each request.
	leastGarbage, ampleGarbage = 48_000_000, 128_000_000
	// Within these shares of the processors, the collector's room stays as it is.
	quietShare, busyShare = 0.03, 0.10
)

// PaceMemory keeps garbage from doubling a large heap, which here is mostly sessions and connections that
// stay, unless that slows a busy gateway. It is for the whole process, and does nothing if the operator has set the collector.
func PaceMemory(ctx context.Context) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	defer debug.SetGCPercent(100)
	room, last := leastRoom, readEffort()
	for often, seldom := time.Tick(100*time.Millisecond), time.Tick(5*time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-often:
			debug.SetMemoryLimit(max(usualMemory, int64(float64(needed())*(1+room))))
			debug.SetGCPercent(growth(live()))
		case <-seldom:
			now := readEffort()
			room, last = nextRoom(room, last, now), now
		}
	}
}

// growth is in percent. Go takes a heap to be at least 4 MiB times this.
func growth(live uint64) int {
	garbage := min(max(4*live, leastGarbage), ampleGarbage)
	return int(max(100, garbage*100/max(live, 4<<20)))
}

func live() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

type effort struct {
	at         time.Time
	collecting float64 // seconds so far, for each processor
	goroutines int
}

func readEffort() effort {
	sample := []metrics.Sample{{Name: "/cpu/classes/gc/total:cpu-seconds"}}
	metrics.Read(sample)
	return effort{time.Now(), sample[0].Value.Float64() / float64(runtime.GOMAXPROCS(0)), runtime.NumGoroutine()}
}

// nextRoom gives less while connections pile up: among much garbage they would lie far apart, and nothing moves them later.
func nextRoom(room float64, last, now effort) float64 {
	switch share := (now.collecting - last.collecting) / now.at.Sub(last.at).Seconds(); {
	case share < quietShare, now.goroutines > last.goroutines+last.goroutines/100+100:
		return max(room/2, leastRoom)
	case share > busyShare:
		return min(room*2, 1)
	}
	return room
}

// needed returns the memory that a collection would not give back. That includes the gaps
// between objects, or a limit set from it could have the collector run without pause.
func needed() int64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/gc/heap/live:bytes"},
		{Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
	}
	metrics.Read(samples)
	need := samples[0].Value.Uint64() + samples[1].Value.Uint64()
	for _, heap := range samples[2:] {
		need -= heap.Value.Uint64()
	}
	return int64(need)
}
