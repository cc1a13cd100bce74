package login

import (
	"context"
	"slices"

	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/session"
)

// endSurplus makes room for a new session by ending its subject's longest unused.
// Refusing the login instead would let a forgotten script shut its owner out.
func (g *Gate) endSurplus(ctx context.Context, started session.Session) {
	others := slices.DeleteFunc(g.Sessions.SessionsOf(started.Subject), func(s session.Session) bool { return s.ID == started.ID })
	if g.MaxSessions == 0 || len(others) < g.MaxSessions {
		return
	}
	slices.SortFunc(others, func(a, b session.Session) int { return b.Seen.Compare(a.Seen) })
	if err := g.End(ctx, string(limits.TooManySessions), others[g.MaxSessions-1:]...); err != nil {
		g.Log.ErrorContext(ctx, "storing sessions", "error", err)
	}
	g.Crowded()
}
