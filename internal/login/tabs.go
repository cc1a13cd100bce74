package login

import (
	"crypto/sha256"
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

// join returns a ticket of the session that this browser has just begun, or calls start.
func (t *tabs) join(
	r *http.Request, card *auth.Card, now time.Time, sessions *session.Manager, start func() (session.ID, string, error),
) (session.ID, string, error) {
	// Programs get a session for each cookie jar.
	if r.Header.Get("Sec-Fetch-Dest") == "" {
		return start()
	}
	key := browser{sha256.Sum256(card.Certificate.Raw), sha256.Sum256([]byte(r.UserAgent())), origin.Client(r)}
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.recent, func(_ browser, login recentLogin) bool { return now.Sub(login.at) >= tabWindow })
	if login, ok := t.recent[key]; ok && sessions.Alive(login.id, true) == nil {
		ticket, err := sessions.AddTicket(r.Context(), login.id, origin.Host(r.Host))
		return login.id, ticket, err
	}
	id, ticket, err := start()
	if err == nil {
		if t.recent == nil {
			t.recent = map[browser]recentLogin{}
		}
		t.recent[key] = recentLogin{id, now}
	}
	return id, ticket, err
}
