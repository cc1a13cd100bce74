package admin

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// BenchmarkAssignment has a manager propose a position and the director approve it, among 100,000 subjects in 1,000 units.
func BenchmarkAssignment(b *testing.B) {
	var units, subjects strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&units, "  Team%d: {under: Network}\n", i)
	}
	for i := range 100_000 {
		fmt.Fprintf(&subjects, "  u%d: {name: User %[1]d, email: u%[1]d@example.org, cards: \"upn:u%[1]d@example.org\", roles: Staff@Team%d}\n", i, i%1000)
	}
	c := newCompany(b, "  Routing:", units.String()+"  Routing:", "  tess:", subjects.String()+"  tess:")
	var proposing, applying time.Duration
	for i := 0; b.Loop(); i++ {
		began := time.Now()
		p := c.proposed("mara", fmt.Sprintf("assign subject=u%d position=Programmer@Network", i))
		proposed := time.Now()
		if p = c.answered(p, "dora:yes"); p.State != Applied {
			b.Fatalf("it is %s: %s", p.State, p.Reason)
		}
		proposing, applying = proposing+proposed.Sub(began), applying+time.Since(proposed)
	}
	b.ReportMetric(proposing.Seconds()/float64(b.N), "s/propose")
	b.ReportMetric(applying.Seconds()/float64(b.N), "s/apply")
}
