// Soak keeps a gateway at mixed work, and exits 1 if its goroutines, open files or heap have grown.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
)

// A series is flat if its lowest value in the last third is within slack of that in the first.
// The lowest leaves out the requests under way, and the garbage between two collections.
var series = []struct {
	name, metric string
	unit, slack  float64
}{
	{"goroutines", "go_goroutines", 1, 5},
	{"open files", "process_open_fds", 1, 5},
	{"heap, MB", "go_memstats_heap_alloc_bytes", 1e6, 1},
}

func main() {
	log.SetFlags(0)
	span := flag.Duration("for", 10*time.Minute, "how long to measure, after a tenth of that to warm up")
	pause := flag.Duration("pause", time.Second, "how often each kind of client acts")
	if flag.Parse(); flag.NArg() != 1 || *span < 10*time.Second || *pause <= 0 {
		log.Fatal("usage: soak [-for TIME] [-pause TIME] GATEWAY")
	}
	if !soak(rig.Must(filepath.Abs(flag.Arg(0))), *span, *pause) {
		log.Fatal("something has grown")
	}
}

func soak(program string, span, pause time.Duration) (flat bool) {
	defer rig.EnterScratch()()
	s := startSite(program)
	defer s.stop()

	ctx, stop := context.WithCancel(context.Background())
	var work sync.WaitGroup
	for name, act := range s.clients() {
		work.Go(func() {
			count := 0
			for tick := time.Tick(pause); ctx.Err() == nil; <-tick {
				act()
				count++
			}
			fmt.Printf("%s: %d times\n", name, count)
		})
	}
	time.Sleep(span / 10)
	samples := make([][]float64, len(series))
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(span / 600) {
		metric := s.gateway.Metrics()
		for i, one := range series {
			samples[i] = append(samples[i], metric(one.metric)/one.unit)
		}
	}
	stop()
	work.Wait()

	flat = true
	for i, one := range series {
		third := len(samples[i]) / 3
		first, middle, last := slices.Min(samples[i][:third]), slices.Min(samples[i][third:2*third]), slices.Min(samples[i][2*third:])
		fmt.Printf("%s, lowest in each third: %.3g, %.3g, %.3g\n", one.name, first, middle, last)
		flat = flat && last <= first+one.slack
	}
	return flat
}
