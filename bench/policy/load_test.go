package policy_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/rolegate/rolegate/bench/internal/company"
)

// BenchmarkLoad loads 10,000 rules and the whole company, each time in a fresh
// process. It reports the mean time, and the highest figures of memory.
func BenchmarkLoad(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("the peak of resident memory is read from /proc")
	}
	loader := filepath.Join(b.TempDir(), "loadpolicy")
	run(b, "go", "build", "-o", loader, "../cmd/loadpolicy")
	c := company.New()
	for _, spheres := range []company.Spheres{company.OneSphere, company.ByDivision} {
		for _, layout := range []company.Layout{company.Braces, company.Block} {
			b.Run(fmt.Sprintf("spheres=%s/%s", spheres, layout), func(b *testing.B) {
				measureLoads(b, loader, write(b, c.Policy(10_000, spheres), layout))
			})
		}
	}
}

func measureLoads(b *testing.B, loader, dir string) {
	var total, mostKept, highestPeak int64
	runtime.GC() // Or it would compete with the first load.
	for b.Loop() {
		var took, kept, peak int64
		if _, err := fmt.Sscan(run(b, loader, dir), &took, &kept, &peak); err != nil {
			b.Fatal(err)
		}
		total, mostKept, highestPeak = total+took, max(mostKept, kept), max(highestPeak, peak)
	}
	b.ReportMetric(0, "ns/op") // It would count starting and measuring the process.
	b.ReportMetric(float64(total)/float64(b.N)/1e9, "s/load")
	b.ReportMetric(float64(mostKept)/1e6, "kept-MB")
	b.ReportMetric(float64(highestPeak)/1e6, "peak-MB")
}

func run(b *testing.B, program string, args ...string) string {
	b.Helper()
	out, err := exec.CommandContext(b.Context(), program, args...).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}
