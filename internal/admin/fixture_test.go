package admin

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"log/slog"
	"maps"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

// company is a Service on examples/company, with a clock that moves a millisecond whenever it is read.
type company struct {
	*Service
	t     testing.TB
	dir   string
	clock atomic.Int64
	rules atomic.Pointer[login.Rules]
	stop  func()
}

func must[Result any](result Result, err error) Result {
	if err != nil {
		panic(err)
	}
	return result
}

// example returns the example's files, with each text in turn replaced by the next.
func example(t testing.TB, replacements ...string) charter.Files {
	t.Helper()
	files := maps.Clone(must(policy.Load("../../examples/company")).Charter().Files())
	for i := 0; i < len(replacements); i += 2 {
		found := false
		for name, text := range files {
			if strings.Contains(text, replacements[i]) {
				files[name], found = strings.Replace(text, replacements[i], replacements[i+1], 1), true
			}
		}
		if !found {
			t.Fatalf("the example lacks %q", replacements[i])
		}
	}
	return files
}

func parse(files charter.Files) (*policy.Policy, error) {
	return policy.Parse(files, policy.Guests{Group: "Acme", Position: policy.Position{Role: "Manager", Unit: "Network"}, Shared: true})
}

func newCompany(t testing.TB, replacements ...string) *company {
	t.Helper()
	c := &company{t: t, dir: t.TempDir()}
	c.clock.Store(time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC).UnixNano())
	c.open(example(t, replacements...))
	t.Cleanup(func() { c.stop() })
	return c
}

func (c *company) open(files charter.Files) {
	ctx, cancel := context.WithCancel(context.Background())
	state := must(store.Open(ctx, c.dir))
	stored, version, err := state.PolicyFiles(ctx, 0)
	if stored != nil {
		files = must(stored, err)
	}
	c.rules.Store(&login.Rules{Policy: must(parse(files))})
	now, log := func() time.Time { return time.Unix(0, c.clock.Add(int64(time.Millisecond))) }, slog.New(slog.DiscardHandler)
	gate := &login.Gate{
		Rules: c.rules.Load, Now: now, Log: log, Ended: func() {},
		Audit:    audit.Open(audit.Options{Store: state, Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), Log: log, Now: now}),
		Sessions: must(session.Open(ctx, session.Options{Store: state, Key: make([]byte, 32), Lifetime: time.Hour, Idle: time.Hour, Now: now})),
	}
	c.Service = must(Open(ctx, Options{
		Gate: gate, Store: state, Managed: true, Version: version, Parse: parse, Voucher: func([][]byte) string { return "staff" },
		Post:    post.New(post.Options{Store: state, Policy: func() *policy.Policy { return c.rules.Load().Policy }, Log: log, Now: now}),
		Install: func(p *policy.Policy) { c.rules.Store(&login.Rules{Policy: p}) },
	}))
	must(0, c.Import(ctx))
	done := make(chan struct{})
	go func() { c.Run(ctx); close(done) }()
	c.stop = func() {
		cancel()
		<-done
		must(0, errors.Join(gate.Audit.Close(), state.Close()))
	}
}

func (c *company) wait(d time.Duration) { c.clock.Add(int64(d)) }

// as returns "subject" or "subject Role@Unit", whose card has just signed.
func (c *company) as(who string) Caller {
	subject, stated, _ := strings.Cut(who, " ")
	position, _ := policy.ParsePosition(stated)
	if person, _ := c.policy().Person(policy.Subject(subject), c.now()); stated == "" && person.Positions != nil {
		position = person.Positions[0]
	}
	return Caller{
		Caller:   &proxy.Caller{Card: &auth.Card{Subject: policy.Subject(subject)}, Position: position, Signed: c.now(), Alive: func(bool) error { return nil }},
		question: policy.Request{Subject: policy.Subject(subject), Card: &policy.Card{}},
		event:    audit.Event{Kind: audit.Change, Subject: subject},
	}
}

func ops(lines ...string) []operation.Op { return must(operation.ParseAll(strings.Join(lines, "\n"))) }

func (c *company) try(who string, lines ...string) (Proposal, error) {
	return c.Propose(c.t.Context(), c.as(who), Request{Ops: ops(lines...), Why: "a reason"})
}

func (c *company) proposed(who string, lines ...string) Proposal {
	c.t.Helper()
	p, err := c.try(who, lines...)
	if err != nil {
		c.t.Fatalf("%s proposes %q: %v", who, lines, err)
	}
	return p
}

func (c *company) reply(who string, p Proposal, choice string, lines ...string) (Proposal, error) {
	return c.Answer(c.t.Context(), c.as(who), p.ID, Reply{Version: p.Current().Hash, Choice: choice, Ops: ops(lines...)})
}

// answered takes answers such as "dora:yes".
func (c *company) answered(p Proposal, answers ...string) Proposal {
	c.t.Helper()
	for _, answer := range answers {
		who, choice, _ := strings.Cut(answer, ":")
		var err error
		if p, err = c.reply(who, p, choice); err != nil {
			c.t.Fatalf("%s: %v", answer, err)
		}
	}
	return p
}

// byRoot has the clerk and the director make a change.
func (c *company) byRoot(lines ...string) {
	c.t.Helper()
	c.ends(c.answered(c.proposed("cleo", lines...), "dora:yes"), Applied, "approved by dora")
}

func (c *company) ends(p Proposal, state State, reason string) Proposal {
	c.t.Helper()
	if p = must(c.Proposal(c.t.Context(), c.as("dora"), p.ID)); p.State != state || !strings.Contains(p.Reason, reason) {
		c.t.Fatalf("proposal %d is %s (%s), want %s (%s)", p.ID, p.State, p.Reason, state, reason)
	}
	return p
}

func (c *company) may(who, object string) bool {
	caller := c.as(who)
	return c.policy().Decide(policy.Request{Subject: caller.Card.Subject, Position: caller.Position, Action: "read", Object: object, Time: c.now()}).Outcome == policy.Allow
}

// refuses also asserts that the policy is the one that it was.
func (c *company) refuses(reason, detail string, act func() (Proposal, error)) {
	c.t.Helper()
	before := c.policy()
	_, err := act()
	if refusal, ok := errors.AsType[*Refusal](err); !ok || refusal.Reason != reason || !strings.Contains(refusal.Detail, detail) || c.policy() != before {
		c.t.Errorf("got %#v, want %s: …%s…", err, reason, detail)
	}
}

func (c *company) refusesProposal(reason, detail, who string, lines ...string) {
	c.t.Helper()
	c.refuses(reason, detail, func() (Proposal, error) { return c.try(who, lines...) })
}

func (c *company) refusesAnswer(reason, who string, p Proposal, choice string, lines ...string) {
	c.t.Helper()
	c.refuses(reason, "", func() (Proposal, error) { return c.reply(who, p, choice, lines...) })
}
