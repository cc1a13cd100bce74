package session

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/netip"
	"time"
)

const (
	codeLifetime = 30 * time.Second
	maxOffers    = 256 // open codes of one session
)

// ErrBusy means that a session has too many codes that nobody has redeemed.
var ErrBusy = errors.New("this session has too many logins under way")

// Handoff says where a code may be redeemed.
type Handoff struct {
	Host    string
	Browser string // a value that only the browser that began the login can present
	Target  string // returned by Redeem as it is
}

type offer struct {
	Handoff
	session ID
	expires time.Time
}

// Offer returns a code that carries a session to another host. Codes last 30
// seconds. Only a [SharedStore] keeps them, so without one a restart voids them.
func (m *Manager) Offer(id ID, h Handoff) (string, error) {
	code, now := rand.Text(), m.opts.Now()
	o := offer{Handoff: h, session: id, expires: now.Add(codeLifetime)}
	if m.shared != nil {
		if err := m.offerShared(code, o); err != nil {
			return "", err
		}
		return code, nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.sessions[id]
	if err := m.live(e, now); err != nil {
		return "", err
	}
	if e.offers >= maxOffers {
		return "", ErrBusy
	}
	e.offers++
	m.codes[code] = o
	return code, nil
}

// Redeem trades a code for a ticket on host. Any attempt spends the code.
func (m *Manager) Redeem(ctx context.Context, code, host, browser string, from netip.Addr) (ticket, target string, err error) {
	o, err := m.spend(ctx, code)
	if err == nil {
		err = m.admit(o, host, browser, from)
	}
	if err != nil {
		return "", "", err
	}
	if ticket, err = m.AddTicket(ctx, o.session, host); err != nil {
		return "", "", err
	}
	return ticket, o.Target, nil
}

func (m *Manager) spend(ctx context.Context, code string) (offer, error) {
	if m.shared != nil {
		return m.spendShared(ctx, code)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	o, ok := m.codes[code]
	if !ok {
		return offer{}, ErrCode
	}
	m.dropCode(code)
	return o, nil
}

func (m *Manager) admit(o offer, host, browser string, from netip.Addr) error {
	sameBrowser := browser != "" && subtle.ConstantTimeCompare([]byte(browser), []byte(o.Browser)) == 1
	if !sameBrowser || o.Host != host || !m.opts.Now().Before(o.expires) {
		return ErrCode
	}
	s, err := m.Get(o.session)
	if err == nil && !m.opts.Bind.admits(s.Address, from) {
		return ErrMoved
	}
	return err
}

func (m *Manager) dropCode(code string) {
	if e := m.sessions[m.codes[code].session]; e != nil {
		e.offers--
	}
	delete(m.codes, code)
}
