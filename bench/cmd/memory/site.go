package main

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/session"
)

// The idle time is long, so that a slow machine still has its first connection when it opens its last.
const gatewayConfig = rig.ConfigHead + `trust: [{name: staff, anchors: [root.crt], crls: [empty.pem]}]
monitor: {listen: "127.0.0.1:0"}
limits: {timeouts: {idle: 1h}}
routes: [{host: wiki.localhost, to: %q, object: wiki}]
`

func addressOf(i int) netip.Addr { return netip.AddrFrom4([4]byte{127, 0, 1, byte(1 + i%250)}) }

// writeSite returns each session's cookie for the wiki.
func writeSite(backend string, sessions, people int) (*exampleca.CA, []string) {
	ca := rig.WriteKeys("wiki.localhost")
	rig.Write("gateway.yaml", fmt.Appendf(nil, gatewayConfig, backend))
	rig.Write("policy/site.rules", []byte("allow read if role = Clerk;\n"))
	org := []byte("units: {North: {}}\nroles: {Clerk: {}}\nobjects: {wiki: {unit: North}}\nsubjects:\n")
	for i := range people {
		org = fmt.Appendf(org, "  clerk%d: {roles: Clerk@North, cards: upn:clerk%[1]d@example.org}\n", i)
	}
	rig.Write("policy/org.yaml", org)

	cards, key := make([][]byte, people), rig.Must(ca.Issue(exampleca.Card("Clerk", "clerk@example.org"), nil)).Key
	inParallel(people, func(i int) {
		cards[i] = rig.Must(ca.Issue(exampleca.Card(fmt.Sprint("Clerk ", i), fmt.Sprintf("clerk%d@example.org", i)), key)).Certificate.Raw
	})
	return ca, writeSessions(sessions, cards)
}

// writeSessions stores what logins would have, with a ticket for each of three hosts, in far fewer commits.
func writeSessions(count int, cards [][]byte) (cookies []string) {
	ctx, held := context.Background(), heldBack{}
	state := rig.Must(store.Open(ctx, "state"))
	manager := rig.Must(session.Open(ctx, session.Options{
		Store: held, Key: rig.Must(state.Secret(ctx, "cookie")), Lifetime: 8 * time.Hour, Idle: time.Hour, Now: time.Now,
	}))
	for i := range count {
		person := i % len(cards)
		s, _, err := manager.Start(ctx, session.Session{
			Subject: fmt.Sprint("clerk", person), Position: "Clerk@North", Chain: cards[person : person+1], Address: addressOf(i), Signed: time.Now(),
		}, "login.localhost")
		rig.Check(err)
		rig.Must(manager.AddTicket(ctx, s.ID, "gateway.localhost"))
		cookies = append(cookies, rig.Must(manager.AddTicket(ctx, s.ID, "wiki.localhost")))
	}
	for records := range slices.Chunk(slices.Collect(maps.Values(held)), 5000) {
		rig.Check(state.SaveSessions(ctx, records))
	}
	rig.Check(state.Close())
	return cookies
}

// heldBack is a session.Store in memory.
type heldBack map[session.ID]session.Record

func (h heldBack) LoadSessions(context.Context) ([]session.Record, error) { return nil, nil }
func (h heldBack) DeleteSessions(context.Context, []session.ID) error     { return nil }

func (h heldBack) SaveSessions(_ context.Context, records []session.Record) error {
	for _, r := range records {
		h[r.ID] = r
	}
	return nil
}
