package login

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/session"
)

const tabWindow = time.Minute

// tabs gives one session to a browser's tabs that log in at once, as they do when
// it starts. None has the login host's cookie yet, and with a session each, a
// logout or a switch of position would miss some.
type tabs struct {
	mu     sync.Mutex
	recent map[browser]recentLogin
}

type browser struct {
	card, agent [sha256.Size]byte
	address     netip.Addr
}

type recentLogin struct {
	id session.ID
	at time.Time
}

// starter begins a session, and returns it with its ticket.
type starter func() (session.ID, string, error)

// joinTabs returns a ticket of the session that this browser has just begun, or calls start.
func (g *Gate) joinTabs(r *http.Request, card *auth.Card, start starter) (session.ID, string, error) {
	// Programs get a session for each cookie jar.
	if r.Header.Get("Sec-Fetch-Dest") == "" {
		return start()
	}
	key := browser{sha256.Sum256(card.Certificate.Raw), sha256.Sum256([]byte(r.UserAgent())), origin.Client(r)}
	if g.Shared != nil {
		return g.joinSharedTabs(r, key, start)
	}
	t, now := &g.tabs, g.Now()
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.recent, func(_ browser, login recentLogin) bool { return now.Sub(login.at) >= tabWindow })
	recent := t.recent[key].id
	id, ticket, err := g.joinOrStart(r, recent, start)
	if err == nil && id != recent {
		if t.recent == nil {
			t.recent = map[browser]recentLogin{}
		}
		t.recent[key] = recentLogin{id, now}
	}
	return id, ticket, err
}

func (g *Gate) joinSharedTabs(r *http.Request, key browser, start starter) (session.ID, string, error) {
	ctx, name := r.Context(), fmt.Sprintf("tabs %x %x %s", key.card, key.agent, key.address)
	release, err := g.Shared.Turn(ctx, name)
	if err != nil {
		return "", "", err
	}
	defer release()
	recent, err := g.Shared.Slip(ctx, name)
	if err == nil && recent != nil {
		err = g.Shared.AwaitSessions(ctx)
	}
	if err != nil {
		return "", "", err
	}
	id, ticket, err := g.joinOrStart(r, session.ID(recent), start)
	if err == nil && id != session.ID(recent) {
		_, err = g.Shared.PutSlip(ctx, name, string(id), tabWindow)
	}
	return id, ticket, err
}

func (g *Gate) joinOrStart(r *http.Request, recent session.ID, start starter) (session.ID, string, error) {
	if g.Sessions.Alive(recent, true) != nil {
		return start()
	}
	ticket, err := g.Sessions.AddTicket(r.Context(), recent, origin.Host(r.Host))
	return recent, ticket, err
}
