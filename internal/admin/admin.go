// Package admin changes a policy by proposal, and shows people what the policy lets
// them see of it. The portal, the JSON API and the commands are three ways into it.
//
// Every method takes a [Caller] and checks what they may do. One that fails with a
// [*Refusal] has changed nothing; [Explain] turns any error into an answer. Lists
// come in pages of [PageSize], with a cursor for the next one. The JSON of the
// results is that of the API.
//
// To change: [Service.Operations], [Service.Preview], [Service.Propose],
// [Service.Answer], [Service.Withdraw]; [Service.Split] for an import; and for
// strangers [Service.Invite] and [Service.AskToEnrol]. To look: [Service.Proposals],
// [Service.Proposal], [Service.Versions], [Service.Sessions], [Service.Audit], and
// the methods of [Service.Look].
package admin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/gorilla/securecookie"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// PageSize is the most that a list returns at once.
const PageSize = 50

const maxComment = 2000 // bytes

// Options are all required.
type Options struct {
	Gate  *login.Gate
	Proxy *proxy.Proxy
	Store *store.Store
	Post  *post.Office

	// Managed says that proposals change the policy, and not its files. Version is
	// then that of the policy in force, or 0 if it is yet to be imported.
	Managed bool
	Version int64
	// Parse returns a policy with which the gateway could run, and start.
	Parse func(charter.Files) (*policy.Policy, error)
	// Install puts such a policy in force.
	Install func(*policy.Policy)
	// Voucher returns the trust entry that accepts a card, or nothing.
	Voucher func(chain [][]byte) string
}

// Service is safe for concurrent use.
type Service struct {
	opts Options
	log  *slog.Logger
	now  func() time.Time

	lines   sync.Map // a channel like those below for each subject
	cursors *securecookie.SecureCookie
	recent  recent

	// A place in one of these is the right to change proposals, and to work on a preview.
	changing, previewing chan struct{}
	version              atomic.Int64
	stale                chan renewal
	invitations          *securecookie.SecureCookie
	installing           sync.Mutex  // orders changes to version
	basis                int64       // the version on which the turn rests; the turn guards it
	requests             []time.Time // to be enrolled, within the last hour; the turn guards them
}

// Open returns a Service. Import and Run must follow.
func Open(ctx context.Context, opts Options) (*Service, error) {
	s := &Service{
		opts: opts, log: opts.Gate.Log, now: opts.Gate.Now,
		changing: make(chan struct{}, 1), previewing: make(chan struct{}, 1), stale: make(chan renewal, 16),
	}
	key, err := opts.Store.Secret(ctx, "enrolment")
	if err != nil {
		return nil, err
	}
	secret, err := opts.Store.Secret(ctx, "cursors")
	if err != nil {
		return nil, err
	}
	s.cursors = securecookie.New(key, secret).MaxAge(0).MaxLength(0)
	s.invitations = securecookie.New(key, nil).MaxAge(0).SetSerializer(securecookie.JSONEncoder{})
	s.version.Store(opts.Version)
	return s, nil
}

// Import stores the policy in force as the first version, if that is still to do.
func (s *Service) Import(ctx context.Context) error {
	if !s.opts.Managed {
		return nil
	}
	release, err := s.exclude(ctx)
	if err != nil {
		return err
	}
	defer release()
	if !s.version.CompareAndSwap(0, 1) {
		return nil
	}
	s.log.Info("importing the policy folder; from now on only proposals change the policy")
	return keep(ctx, s.opts.Store, audit.PolicyImport, store.PolicyVersion{Number: 1, Time: s.now(), Why: "imported from the policy folder"}, s.policy(), nil)
}

// Hold keeps proposals, here or on another node, from changing the policy in force, until release is called.
func (s *Service) Hold(ctx context.Context) (release func(), err error) {
	releaseTurn, err := take(ctx, s.changing)
	if err != nil {
		return nil, err
	}
	s.installing.Lock()
	return func() {
		s.installing.Unlock()
		releaseTurn()
	}, nil
}

// Managed reports whether the site takes proposals.
func (s *Service) Managed() bool { return s.opts.Managed }

func (s *Service) policy() *policy.Policy { return s.opts.Gate.Rules().Policy }

func take(ctx context.Context, turn chan struct{}) (release func(), err error) {
	select {
	case turn <- struct{}{}:
		return func() { <-turn }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Caller is someone who is logged in, for one request.
type Caller struct {
	*proxy.Caller
	question policy.Request
	event    audit.Event
}

// Caller takes what login.Gate.Session has returned for a request.
func (s *Service) Caller(r *http.Request, who *proxy.Caller) Caller {
	c := Caller{who, s.opts.Proxy.Outside().Open(nil, r, who, desk.Target{}).Question(), login.Event(r, audit.Change)}
	c.event.Subject, c.event.Position, c.event.Session = c.subject(), who.Position.String(), string(who.Session)
	return c
}

func (c Caller) subject() string { return string(c.Card.Subject) }

// actor fails unless the caller holds a position now, and meets what its role requires.
func (s *Service) actor(ctx context.Context, p *policy.Policy, c Caller, position policy.Position) (charter.Actor, error) {
	q, admitted, reason := c.question, false, ""
	q.Position, q.Time = position, s.now()
	if err := s.opts.Store.View(ctx, func(h policy.History) {
		q.History = h
		admitted, reason = p.Admits(q)
	}); err != nil {
		return charter.Actor{}, err
	}
	if !admitted {
		return charter.Actor{}, denied("%s", reason)
	}
	return charter.Actor{Subject: c.subject(), Position: position.String(), At: q.Time}, nil
}

// Refusal says why something is not done, in words that are safe to show to whoever asked.
type Refusal struct {
	Status         int
	Reason, Detail string
}

func (r *Refusal) Error() string { return r.Detail }

// FreshCard is the Reason of an answer for which the card must sign again.
const FreshCard = "fresh-card"

func refuse(status int, reason, format string, args ...any) error {
	return &Refusal{status, reason, fmt.Sprintf(format, args...)}
}

func denied(format string, args ...any) error {
	return refuse(http.StatusForbidden, "denied", format, args...)
}

func badInput(format string, args ...any) error {
	return refuse(http.StatusBadRequest, "bad-input", format, args...)
}

// unseen is the same for what does not exist and what may not be seen.
func unseen(what string) error {
	return refuse(http.StatusNotFound, "not-found", "there is no such %s, or you may not see it", what)
}

// Explain returns the answer to a request that a method has failed.
func (s *Service) Explain(r *http.Request, err error) pages.Refusal {
	refusal, ok := errors.AsType[*Refusal](err)
	if !ok {
		return pages.Fault(err)
	}
	answer := pages.Because(refusal.Status, refusal.Reason, refusal.Detail)
	if refusal.Reason == FreshCard {
		answer.Needs, answer.SignAt = []policy.Need{{Code: FreshCard, Text: "your card must sign again"}}, s.opts.Gate.SignAt(r)
	}
	return answer
}

// comment cleans free text as a form sends it.
func comment(what, text string) (string, error) {
	text = strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n"))
	switch {
	case len(text) > maxComment:
		return "", badInput("%s is longer than %d bytes", what, maxComment)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && r != '\t' && unicode.IsControl(r) }):
		return "", badInput("%s contains a control character, or is not UTF-8", what)
	}
	return text, nil
}
