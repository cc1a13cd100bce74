// Package post carries messages to subjects and positions, and copies them out as
// e-mail. It also writes two kinds itself: about rules that conflict, and about
// cards that are about to expire.
//
// [Office.Send] and [Office.Prepare] are for what the gateway has to say, and cut
// a text that is too long. [Office.Submit] is for what a person has typed.
package post

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/email"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// Options are what an Office works with.
type Options struct {
	Store  *store.Store
	Policy func() *policy.Policy // the one in force
	// Holds fails unless a card, with its issuers, still identifies the subject.
	Holds func(subject policy.Subject, chain [][]byte) error
	Mail  *email.Account // nil sends none
	Site  origin.Site
	Log   *slog.Logger
	Now   func() time.Time
}

// Office is safe for concurrent use.
type Office struct {
	Options
	wake      chan struct{}
	conflicts conflicts
	cards     cards
}

// New returns an office whose messages arrive at once. Its e-mail and its own messages wait for Run.
func New(options Options) *Office {
	return &Office{
		Options: options, wake: make(chan struct{}, 1),
		conflicts: conflicts{queue: make(chan conflict, maxConflicts)},
		cards:     cards{queue: make(chan sighting, cardQueue)},
	}
}

// Wake has the outbox looked at now. It does not wait.
func (o *Office) Wake() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// Run works until ctx ends. The store must stay open until it returns.
func (o *Office) Run(ctx context.Context) {
	var work sync.WaitGroup
	if o.Mail != nil { // by itself, as a mail server may keep it waiting
		work.Go(func() { o.repeat(ctx, o.wake, o.alone("mail", o.sendMail)) })
	}
	o.repeat(ctx, nil, o.chores()...)
	o.do(context.WithoutCancel(ctx), o.reportConflicts, o.rememberCards)
	work.Wait()
}

type chore func(context.Context) error

func (o *Office) chores() []chore {
	return []chore{o.reportConflicts, o.rememberCards, o.alone("card warnings", o.warnOfExpiry)}
}

// alone passes over a chore that another node is doing.
func (o *Office) alone(name string, work chore) chore {
	return func(ctx context.Context) error {
		release, err := o.Store.TryTurn(name)
		if errors.Is(err, store.ErrTaken) {
			return nil
		} else if err != nil {
			return err
		}
		defer release()
		return work(ctx)
	}
}

func (o *Office) repeat(ctx context.Context, wake <-chan struct{}, chores ...chore) {
	for tick := time.Tick(time.Second); ; {
		o.do(ctx, chores...)
		select {
		case <-ctx.Done():
			return
		case <-tick:
		case <-wake:
		}
	}
}

func (o *Office) do(ctx context.Context, chores ...chore) {
	for _, chore := range chores {
		if err := chore(ctx); err != nil && ctx.Err() == nil {
			o.Log.Error("storing messages", "error", err)
		}
	}
}
