package post

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// Limits on what a person sends.
const (
	PerHour    = 30
	MaxHolders = 200
)

// ErrTooMany says that a person has reached their limit.
var ErrTooMany = fmt.Errorf("you have sent %d messages within an hour, which is the limit", PerHour)

// Send delivers all of the messages or none. It never waits for a mail server.
func (o *Office) Send(ctx context.Context, messages ...Message) error {
	deliver, err := o.Prepare(messages...)
	if err != nil {
		return err
	}
	defer o.Wake()
	return o.Store.Commit(ctx, deliver)
}

// Prepare returns Send's part of a transaction. Call Wake once that is committed.
// A position's holders are those of the policy in force now. A subject need not be in it yet.
func (o *Office) Prepare(messages ...Message) (func(*store.Tx) error, error) {
	p, now := o.Policy(), o.Now()
	parcels := make([]parcel, len(messages))
	for i, m := range messages {
		if err := m.check(); err != nil {
			return nil, err
		}
		parcels[i] = o.pack(m, recipients(p, m, now, 0), now)
	}
	return func(t *store.Tx) error {
		for _, parcel := range parcels {
			if _, err := parcel.deliver(t); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// Submit sends what m.From has written, and returns its id. An error that wraps
// [ErrInvalid] or [ErrTooMany] is fit to show to them.
func (o *Office) Submit(ctx context.Context, m Message) (id int64, err error) {
	p, now := o.Policy(), o.Now()
	m.Key = "" // or one could keep the gateway's message with that key from arriving
	if err := checkPersonal(p, m); err != nil {
		return 0, err
	}
	to := recipients(p, m, now, MaxHolders+1)
	if len(to) > MaxHolders {
		return 0, invalid("%s has more than %d holders", m.Position, MaxHolders)
	}
	parcel := o.pack(m, to, now)
	parcel.Personal = true
	defer o.Wake()
	err = o.Store.Commit(ctx, func(t *store.Tx) error {
		written, err := t.Written(string(m.From), now.Add(-time.Hour))
		if written >= PerHour {
			return errors.Join(ErrTooMany, err)
		}
		id, err = parcel.deliver(t)
		return err
	})
	return id, err
}

func checkPersonal(p *policy.Policy, m Message) error {
	switch err := m.check(); {
	case err != nil:
		return err
	case utf8.RuneCountInString(m.Title) > MaxTitle:
		return invalid("its title has more than %d characters", MaxTitle)
	case utf8.RuneCountInString(plain(m.Body)) > MaxBody:
		return invalid("its text has more than %d characters", MaxBody)
	case !enrolled(p, m.From):
		return invalid("only enrolled people may write")
	case m.To != "" && !enrolled(p, m.To):
		return invalid("there is no active subject %.100q", m.To)
	case m.To == "" && !exists(p, m.Position):
		return invalid("there is no position %.100q", m.Position)
	}
	return nil
}

// parcel is a message that is ready for the store.
type parcel struct {
	store.Message
	key        string
	deliveries []store.Delivery
}

func (p parcel) deliver(t *store.Tx) (int64, error) {
	return t.AddMessage(p.Message, p.key, p.deliveries)
}

func (o *Office) pack(m Message, to []string, now time.Time) parcel {
	p := parcel{key: m.Key, Message: store.Message{
		Sent: now, Sender: string(m.From), Position: m.Position.String(), Mailbox: m.Mailbox || len(to) == 0,
		Title: cut(oneLine(m.Title), MaxTitle), Body: cut(strings.Trim(plain(m.Body), "\n"), MaxBody), Link: m.Link,
	}}
	if p.Mailbox {
		p.deliveries = []store.Delivery{{Box: store.PositionBox(p.Position), MailTo: o.mailTo(to...)}}
		return p
	}
	for _, subject := range to {
		p.deliveries = append(p.deliveries, store.Delivery{Box: store.SubjectBox(subject), MailTo: o.mailTo(subject)})
	}
	return p
}

// mailTo keeps a subject whom the policy lacks: the same transaction may bring them in.
func (o *Office) mailTo(subjects ...string) []string {
	if o.Mail == nil {
		return nil
	}
	return slices.DeleteFunc(subjects, func(subject string) bool {
		person, known := o.Policy().Person(policy.Subject(subject), o.Now())
		return known && person.Email == ""
	})
}
