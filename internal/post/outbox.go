package post

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/email"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// An e-mail is tried for a little over two days.
const (
	firstPause, longestPause = time.Minute, 4 * time.Hour
	maxAttempts              = 21
	mailBatch                = 50
)

// sendMail empties the outbox of what is due, over one connection for each batch.
func (o *Office) sendMail(ctx context.Context) error {
	for {
		due, err := o.Store.DueMail(ctx, o.Now(), mailBatch)
		if len(due) == 0 || err != nil {
			return err
		}
		// The policy in force must know whom another node has just written to.
		if err := o.Store.CatchUp(ctx, store.OfPolicy); err != nil {
			return err
		}
		if reached, err := o.sendBatch(ctx, due); !reached || err != nil {
			return err
		}
	}
}

func (o *Office) sendBatch(ctx context.Context, due []store.Outgoing) (reached bool, err error) {
	round := o.Mail.Begin(ctx, o.Now(), o.Log)
	defer round.End()
	for _, out := range due {
		var failure error
		if letter, wanted := o.letter(out); wanted {
			failure = round.Send(letter)
		}
		if failure != nil && ctx.Err() != nil {
			return false, ctx.Err() // A stop is no attempt.
		}
		// What the server has taken must be struck off even now, or it would go twice.
		if err := o.Store.Commit(context.WithoutCancel(ctx), o.settle(out, failure)); err != nil {
			select { // It is still due, and must not go out again every second.
			case <-ctx.Done():
			case <-time.After(firstPause):
			}
			return false, err
		}
	}
	return !round.Unreachable(), nil
}

func (o *Office) settle(out store.Outgoing, failure error) func(*store.Tx) error {
	log := o.Log.With("message", out.ID, "subject", out.Subject, "attempt", out.Attempts+1, "error", failure)
	switch {
	case failure == nil:
	case errors.Is(failure, email.ErrUndeliverable) || out.Attempts+1 >= maxAttempts:
		log.Error("e-mail given up; the message stays in the inbox")
	default:
		until := o.Now().Add(min(firstPause<<out.Attempts, longestPause))
		log.Warn("e-mail postponed", "until", until)
		return func(t *store.Tx) error { return t.PostponeMail(out, until) }
	}
	return func(t *store.Tx) error { return t.DropMail(out) }
}

// letter goes by the policy in force, so that nothing follows somebody who has left since.
func (o *Office) letter(out store.Outgoing) (letter email.Letter, wanted bool) {
	p, now := o.Policy(), o.Now()
	person, _ := p.Person(policy.Subject(out.Subject), now)
	if !person.Active || person.Email == "" || out.Mailbox && !holds(person, out.Position) {
		return letter, false
	}
	title, text := out.Title, strings.TrimSpace(out.Title+"\n\n"+out.Body)
	if out.Sender != "" {
		// Quoted, so that the gateway's signature cannot pass a person's words off as its own.
		sender, _ := p.Person(policy.Subject(out.Sender), now)
		title = out.Sender + ": " + title
		text = fmt.Sprintf("From %s (%s):\n\n> %s", oneLine(sender.Name), out.Sender, strings.ReplaceAll(text, "\n", "\n> "))
	}
	if out.Link != "" {
		text += "\n\n" + o.Site.URL(o.Site.Host, out.Link)
	}
	if out.Position != "" {
		text += "\n\nYou get this as " + out.Position + "."
	}
	return email.Letter{
		// The same on every attempt, so that a copy can be told for one.
		ID: fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%d %d %s", out.ID, out.Sent.UnixMicro(), out.Subject))),
		To: person.Email, Date: out.Sent, Title: title, Text: text, Home: o.Site.URL(o.Site.Host, "/"),
	}, true
}
