package post

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// Bounds on what one call reads.
const (
	MaxPage     = 200
	MaxUnread   = 100
	unreadDepth = 1000
)

// Inbox returns a subject's messages and those in the mailboxes of their present
// positions, newest first. before is the last id of the page before, or 0.
func (o *Office) Inbox(ctx context.Context, reader policy.Subject, before int64, limit int) ([]Message, error) {
	if before <= 0 {
		before = math.MaxInt64
	}
	if limit <= 0 || limit > MaxPage {
		limit = MaxPage
	}
	stored, err := o.Store.Messages(ctx, string(reader), o.boxes(reader), before, limit)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(stored, func(a, b store.Message) int { return cmp.Compare(b.ID, a.ID) })
	page := make([]Message, min(limit, len(stored)))
	for i := range page {
		m := stored[i]
		page[i] = Message{ID: m.ID, Sent: m.Sent, Read: m.Read, From: policy.Subject(m.Sender), Mailbox: m.Mailbox, Title: m.Title, Body: m.Body, Link: m.Link}
		if m.Position == "" {
			page[i].To = reader
		} else if page[i].Position, err = policy.ParsePosition(m.Position); err != nil {
			return nil, err
		}
	}
	return page, nil
}

// Unread counts up to MaxUnread, among the newest thousand messages of each box.
func (o *Office) Unread(ctx context.Context, reader policy.Subject) (int, error) {
	count, err := o.Store.Unread(ctx, string(reader), o.boxes(reader), unreadDepth)
	return min(count, MaxUnread), err
}

// MarkRead marks messages for this reader alone. It passes over those that are not in their inbox.
func (o *Office) MarkRead(ctx context.Context, reader policy.Subject, ids ...int64) error {
	if len(ids) == 0 {
		return nil
	}
	return o.Store.MarkRead(ctx, string(reader), o.boxes(reader), ids)
}

// boxes gives a guest no mailbox: anybody with a card of their issuer would read it.
func (o *Office) boxes(reader policy.Subject) []store.Box {
	p, boxes := o.Policy(), []store.Box{store.SubjectBox(string(reader))}
	if enrolled(p, reader) {
		person, _ := p.Person(reader, o.Now())
		for _, position := range person.Positions {
			boxes = append(boxes, store.PositionBox(position.String()))
		}
	}
	return boxes
}
