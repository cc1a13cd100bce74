// Loadpolicy loads the policy in a folder and does nothing else. It prints the
// nanoseconds that took, the bytes of heap that stay, and the most bytes that
// were ever resident. It needs Linux.
package main

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/rolegate/rolegate/policy"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: loadpolicy DIR")
	}
	start := time.Now()
	p, err := policy.Load(os.Args[1])
	took := time.Since(start)
	if err != nil {
		log.Fatal(err)
	}
	peak, err := peakResident()
	if err != nil {
		log.Fatal(err)
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	runtime.KeepAlive(p)
	fmt.Println(took.Nanoseconds(), memory.HeapAlloc, peak)
}

// peakResident avoids getrusage, whose figure starts at that of the parent process.
func peakResident() (int64, error) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0, fmt.Errorf("no VmHWM in /proc/self/status: %w", err)
	}
	return kibibytes << 10, nil
}
