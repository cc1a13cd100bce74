package console

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/policy"
)

type message struct {
	post.Message
	Sender string
}

type messagesPage struct {
	list[message]
	Unread []int64
}

func (v *visit) listMessages() error {
	found, err := v.post.Inbox(v.r.Context(), v.caller.Card.Subject, v.number("before"), admin.PageSize+1)
	if err != nil {
		return err
	}
	var p messagesPage
	var next int64
	if len(found) > admin.PageSize {
		found, next = found[:admin.PageSize], found[admin.PageSize-1].ID
	}
	for _, m := range found {
		if p.Items = append(p.Items, message{m, v.nameOf(m.From)}); !m.Read {
			p.Unread = append(p.Unread, m.ID)
		}
	}
	p.Pager = pagerOf(v, "before", next)
	return v.show("messages", "Messages", p)
}

func (v *visit) markRead() error {
	var ids []int64
	for _, sent := range v.form["id"] {
		id, err := strconv.ParseInt(sent, 10, 64)
		if err != nil || len(ids) == admin.PageSize {
			return badInput("send the numbers of at most one page of messages")
		}
		ids = append(ids, id)
	}
	if err := v.post.MarkRead(v.r.Context(), v.caller.Card.Subject, ids...); err != nil {
		return err
	}
	// The link is the stored one, so that a form cannot choose where this leads.
	if v.form.Has("follow") && len(ids) == 1 {
		found, err := v.post.Inbox(v.r.Context(), v.caller.Card.Subject, ids[0]+1, 1)
		if err != nil {
			return err
		} else if len(found) == 1 && found[0].ID == ids[0] && found[0].Link != "" {
			return v.redirect(found[0].Link)
		}
	}
	return v.redirect(address("/messages", "before", v.form.Get("before")))
}

func (v *visit) beginMessage() error { return v.editMessage(nil) }

func (v *visit) editMessage(cause error) error {
	return v.showAgain(cause, "write", "Write a message", v.suggestions(operation.Subject))
}

func (v *visit) sendMessage() error {
	to := strings.TrimSpace(v.form.Get("to"))
	m := post.Message{From: v.caller.Card.Subject, To: policy.Subject(to), Title: v.form.Get("title"), Body: v.form.Get("body"), Mailbox: v.form.Has("mailbox")}
	// A subject's id may have an @ in it too.
	if _, isSubject := v.gate.Rules().Policy.Person(m.To, v.gate.Now()); !isSubject {
		if position, err := policy.ParsePosition(to); err == nil {
			m.To, m.Position = "", position
		}
	}
	switch _, err := v.post.Submit(v.r.Context(), m); {
	case errors.Is(err, post.ErrInvalid):
		return v.editMessage(badInput(err.Error()))
	case errors.Is(err, post.ErrTooMany):
		return v.editMessage(&admin.Refusal{Status: http.StatusTooManyRequests, Detail: post.ErrTooMany.Error()})
	case err != nil:
		return err
	}
	return v.redirect("/messages?done=send")
}
