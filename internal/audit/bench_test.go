package audit_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit/audittest"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail for this process
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRecord offers 25,000 decisions a second, as a loop at full speed would outrun
// any disk. It counts the whole process's CPU, in the kernel too, until all are durable.
func BenchmarkRecord(b *testing.B) {
	r := start(audittest.New(b))
	e, tick := decision, time.NewTicker(20*time.Millisecond)
	defer tick.Stop()
	b.ReportAllocs()
	b.ResetTimer()
	before := cpuTime()
	for i := range b.N {
		if i%500 == 0 {
			e.Time = <-tick.C
		}
		if err := r.log.Record(e); err != nil {
			b.Fatal(err)
		}
	}
	r.Must(r.log.Close())
	b.ReportMetric(float64(cpuTime()-before)/float64(b.N), "cpu-ns/op")
	b.ReportMetric(0, "ns/op")
}
