package console_test

import (
	"flag"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
)

var subjects = flag.Int("subjects", 10_000, "the size of the larger company")

func lines(n int, format string) string {
	var all strings.Builder
	for i := range n {
		fmt.Fprintf(&all, format, i)
	}
	return all.String()
}

// allocated returns the fewest bytes of several requests, since the gateway has chores too.
func allocated(p *person, path string) uint64 {
	p.open(path).ok()
	least := uint64(math.MaxUint64)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		p.Get(p.site.URL("gateway", path), asBrowser)
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	return least
}

// Not in parallel, as it counts what the whole process allocates.
func TestNoPageWorksForAllSubjects(t *testing.T) {
	const few = 200
	paths := []string{
		"/", "/proposals?among=all", "/proposals/1", "/propose", "/propose?op=assign", "/messages", "/messages/new", "/organisation/units",
		"/organisation/units?name=Network", "/people", "/people?q=p", "/people?position=Staff@Board", "/person?subject=p000100",
		"/rules", "/rules/try?subject=p000100&action=read&object=wiki", "/versions", "/sessions", "/audit",
	}
	small := map[string]uint64{}
	for _, size := range []int{few, *subjects} {
		s := write(t, "policy/org.yaml", "subjects:\n", "subjects:\n"+lines(size, "  p%06d: {roles: Staff@Network}\n"))
		c := company{s, s.Serve()}
		c.person("mara").open("/").post("/propose", "lines=assign+subject%3Dpaula+position%3DTester@Network&propose=network-hire").ok()
		dora := c.person("dora")
		dora.open("/people?q=p0").ok("p000049", "!p000050").follow("Next").ok("p000050", "!p000049").follow("First page").ok("p000000")
		for _, path := range paths {
			bytes := allocated(dora, path)
			// A copy of a list of their ids would take 16 bytes for each.
			if size == few {
				small[path] = bytes
			} else if t.Logf("%s: %d bytes, and %d with %d subjects", path, small[path], bytes, size); bytes > small[path]+small[path]/10+8*uint64(size) {
				t.Errorf("%s allocates more for more subjects", path)
			}
		}
		c.Stop()
	}
}

func TestAPictureOfThousandsOfUnitsShowsANeighbourhood(t *testing.T) {
	dora := newCompany(t, "policy/org.yaml", "\nroles:\n", lines(2000, "  U%04d: {under: People}\n")+"\nroles:\n").person("dora")
	for _, path := range []string{"/organisation/units", "/organisation/units?name=People"} {
		if boxes := len(dora.open(path).ok("+199", " below", "1–50 of 200").all("rect")); boxes < 10 || boxes > 50 {
			t.Errorf("%s has %d boxes", path, boxes)
		}
	}
	dora.follow("Next").ok("U0050").open("/organisation/units").press("Search", "q", "u1999").follow("U1999").ok("UnderPeople")
}
