package api

import (
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/policy"
)

// Letter is what somebody wants to send.
type Letter struct {
	To       policy.Subject `json:"to,omitempty"`
	Position string         `json:"position,omitempty"`
	Mailbox  bool           `json:"mailbox,omitempty"`
	Title    string         `json:"title"`
	Body     string         `json:"body,omitempty"`
	Link     string         `json:"link,omitempty"`
}

// Message is a letter in an inbox.
type Message struct {
	ID   int64         `json:"id"`
	Sent time.Time     `json:"sent"`
	Read bool          `json:"read"`
	From admin.Someone `json:"from,omitzero"` // none for the gateway's own
	Letter
}

// Sent names a new message.
type Sent struct {
	ID int64 `json:"id"`
}

// Marks are the messages that somebody has read.
type Marks struct {
	IDs []int64 `json:"ids"`
}

func (c *call) inbox() error {
	return byNumber(c, func(before int64) (page []Message, next int64, err error) {
		found, err := c.post.Inbox(c.ctx, c.caller.Card.Subject, before, admin.PageSize+1)
		if len(found) > admin.PageSize {
			found, next = found[:admin.PageSize], found[admin.PageSize-1].ID
		}
		for _, m := range found {
			from := admin.Someone{Subject: string(m.From), Name: c.personOf(m.From).Name}
			page = append(page, Message{m.ID, m.Sent.UTC(), m.Read, from, Letter{m.To, m.Position.String(), m.Mailbox, m.Title, m.Body, m.Link}})
		}
		return page, next, err
	})
}

func (c *call) send() error {
	letter, err := read[Letter](c)
	if err != nil {
		return err
	}
	m := post.Message{From: c.caller.Card.Subject, To: letter.To, Mailbox: letter.Mailbox, Title: letter.Title, Body: letter.Body, Link: letter.Link}
	if letter.Position != "" {
		if m.Position, err = policy.ParsePosition(letter.Position); err != nil {
			return badInput("write the position as Role@Unit")
		}
	}
	id, err := c.post.Submit(c.ctx, m)
	return reply(c, http.StatusCreated, Sent{id}, err)
}

func (c *call) markRead() error {
	marks, err := read[Marks](c)
	if err != nil {
		return err
	}
	if len(marks.IDs) > post.MaxPage {
		return badInput("mark at most %d messages at once", post.MaxPage)
	}
	return c.done(c.post.MarkRead(c.ctx, c.caller.Card.Subject, marks.IDs...))
}
