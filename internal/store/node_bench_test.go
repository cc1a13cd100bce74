package store

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/rolegate/rolegate/session"
)

// BenchmarkLogoutReachesAnotherNode reports the time from its start on one node until another has dropped the session.
func BenchmarkLogoutReachesAnotherNode(b *testing.B) {
	ctx, state, dropped := b.Context(), cluster.Database(b), make(chan struct{}, 1)
	var nodes [2]*session.Manager
	for i := range nodes {
		s := openIn(b, state)
		must(b, s.Join(ctx))
		m, err := session.Open(ctx, session.Options{Store: s, Key: make([]byte, 32), Lifetime: time.Hour, Idle: time.Hour, Now: time.Now, Shared: true})
		must(b, err)
		nodes[i] = m
		s.Follow(OfSessions, func(ctx context.Context, names []string) error {
			var ids []session.ID
			for _, name := range names {
				ids = append(ids, session.ID(name))
			}
			ended, err := m.Refresh(ctx, ids...)
			if ended && i == 1 {
				nudge(dropped)
			}
			return err
		})
	}
	var delays []time.Duration
	for b.Loop() {
		s, _, err := nodes[1].Start(ctx, session.Session{Subject: "anna"}, "host")
		must(b, err)
		start := time.Now()
		must(b, nodes[0].End(ctx, s.ID))
		<-dropped
		delays = append(delays, time.Since(start))
	}
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(delays[len(delays)-1].Seconds()*1000, "max-ms")
}
