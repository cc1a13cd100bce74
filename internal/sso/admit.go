package sso

import (
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/proxy"
)

// Why nobody was admitted.
var (
	// ErrAnswered means that the browser has been sent to log in, or shown why not.
	ErrAnswered = errors.New("the request has been answered")
	// ErrLoginNeeded and ErrDenied come only with Demand.Passive, and leave the answer to the caller.
	ErrLoginNeeded = errors.New("a login is needed")
	ErrDenied      = errors.New("the policy does not allow this")
)

const (
	// forcedKey ends the query of a request that has been sent to the card.
	forcedKey = "rolegate_forced"
	// forcedLife is how long after the card has signed it may come back.
	forcedLife = time.Minute
	// markLife is how long a person has for the card and its PIN.
	markLife = 15 * time.Minute
)

// Demand is what a service asks of a login.
type Demand struct {
	Force   bool          // the card must sign for this request
	MaxAge  time.Duration // or it must have within this time; zero for any
	Passive bool          // no page may be shown
}

// Admit signs a request's person on to a service, if the policy allows that. The
// request is a GET on the gateway's own host that can be repeated: after a login or
// a switch of position the browser comes back to it, perhaps with one more parameter.
func (b *Broker) Admit(w http.ResponseWriter, r *http.Request, s *Service, d Demand) (Grant, error) {
	session, caller, err := b.Session(r)
	address, asked := b.forcedAt(r)
	stale := d.Force || d.MaxAge > 0 && (err != nil || b.Now().Sub(caller.Signed) > d.MaxAge)
	signature := Once{"forced", string(session.ID) + " " + strconv.FormatInt(session.Signed.UnixMilli(), 10)}
	answered := stale && err == nil && !asked.IsZero() && !caller.Signed.Before(asked) && b.Now().Sub(caller.Signed) <= forcedLife
	if answered {
		// A signature meets one demand, or the address could be opened again once the card has gone.
		used, fault := b.Used(r.Context(), signature)
		if fault != nil {
			b.RefuseLogin(w, r, fault)
			return Grant{}, ErrAnswered
		}
		if stale = used; used {
			asked = time.Time{}
		}
	}
	switch {
	case d.Passive && (stale || err != nil):
		return Grant{}, ErrLoginNeeded
	case stale && asked.IsZero():
		pages.Redirect(w, http.StatusFound, b.SignAt(r)+"?"+url.Values{"to": {b.forced(address)}}.Encode())
		return Grant{}, ErrAnswered
	case err != nil:
		b.Challenge(w, r, false, err)
		return Grant{}, ErrAnswered
	case stale:
		refusal := pages.Because(http.StatusUnauthorized, "card-not-used", "this service needs your card to sign again, and it has not just done so")
		refusal.Title, refusal.Advice, refusal.Retry = "Your card is needed", "Put it in the reader.", b.Site.URL(b.Site.Host, address)
		b.Pages.Refuse(w, r, refusal)
		return Grant{}, ErrAnswered
	}
	grant, err := b.decide(w, r, s, caller, d.Passive)
	if err != nil {
		return Grant{}, err
	}
	grant.Expires = session.Expires
	if answered {
		err = b.Use(r.Context(), signature, caller.Signed.Add(forcedLife))
	}
	if err == nil {
		grant, err = b.keep(r.Context(), grant)
	}
	if err != nil {
		b.RefuseLogin(w, r, err)
		return Grant{}, ErrAnswered
	}
	// Once the grant is gone, only this line tells who was behind a name for one login.
	b.Log.InfoContext(r.Context(), "signed on", "service", s.Name, "subject", caller.Card.Subject, "position", grant.Position().String(),
		"session", grant.Session, "sign_on", grant.ID, "known_as", grant.Name)
	return grant, nil
}

func (b *Broker) decide(w http.ResponseWriter, r *http.Request, s *Service, caller *proxy.Caller, passive bool) (Grant, error) {
	refused := ErrAnswered
	if passive {
		w, refused = discard{}, ErrDenied
	}
	c := b.policy.Open(w, r, caller, s.Target)
	if !c.Decide() {
		return Grant{}, refused
	}
	return b.newGrant(s, caller, c.Question()), nil
}

type discard struct{}

func (discard) Header() http.Header            { return http.Header{} }
func (discard) Write(data []byte) (int, error) { return len(data), nil }
func (discard) WriteHeader(int)                {}

// forced marks an address with the time from which the card's signature counts for it.
func (b *Broker) forced(address string) string {
	at, joint := strconv.FormatInt(b.Now().UnixMicro(), 10), "?"
	if strings.Contains(address, "?") {
		joint = "&"
	}
	return b.Site.URL(b.Site.Host, address+joint+forcedKey+"="+at+"."+b.Derive("forced", address, at))
}

// forcedAt returns a request's address without its mark, and the mark's time if it has a true and recent one.
func (b *Broker) forcedAt(r *http.Request) (address string, asked time.Time) {
	address = r.URL.RequestURI()
	i := strings.LastIndex(address, forcedKey+"=")
	if i < 1 || address[i-1] != '?' && address[i-1] != '&' {
		return address, asked
	}
	at, mark, _ := strings.Cut(address[i+len(forcedKey)+1:], ".")
	micro, err := strconv.ParseInt(at, 10, 64)
	if err != nil || subtle.ConstantTimeCompare([]byte(mark), []byte(b.Derive("forced", address[:i-1], at))) != 1 {
		return address, asked
	}
	if b.Now().Sub(time.UnixMicro(micro)) < markLife {
		asked = time.UnixMicro(micro)
	}
	return address[:i-1], asked
}
