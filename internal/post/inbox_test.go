package post_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

func TestCopiesStayWithPeopleAndAMailboxWithItsPosition(t *testing.T) {
	s := newSite(t)
	o := open(s)
	o.send(post.Message{To: "anna", Title: "own"}, post.Message{Position: engineer, Title: "copy"},
		post.Message{Position: engineer, Mailbox: true, Title: "mailbox"}, post.Message{Position: director, Title: "vacant"})
	o.has("anna", "mailbox", "copy", "own")
	o.has("ben", "mailbox", "copy") // by membership
	for _, outsider := range []policy.Subject{"left", "former", "deputy", "carl", "nobody", "position:Engineer@Research", ""} {
		o.has(outsider)
	}
	s.Edit("policy/org.yaml", "[Engineer@Research, Buyer@Purchasing]", "[Director@Research]")
	o.restart()
	o.advance(12 * day)
	o.has("anna", "vacant", "copy", "own")
	o.has("deputy", "mailbox")
}

func TestEachReaderMarksOnlyTheirOwn(t *testing.T) {
	s := newSite(t)
	o := open(s)
	o.send(post.Message{Position: engineer, Mailbox: true, Title: "shared"}, post.Message{To: "ben", Title: "own"})
	messages := o.inbox("ben")
	for _, reader := range []policy.Subject{"anna", "anna", "deputy"} {
		s.Must(o.MarkRead(t.Context(), reader, messages[0].ID, messages[1].ID, 99))
	}
	o.advance(12 * day)
	for reader, want := range map[policy.Subject]int{"anna": 0, "ben": 2, "deputy": 1} {
		if got, err := o.Unread(t.Context(), reader); got != want || err != nil || o.inbox(reader)[0].Read != (want == 0) {
			t.Errorf("%s has %d unread, %v: %+v", reader, got, err, o.inbox(reader))
		}
	}
}

func TestPagesHoldEveryMessageOnceAndOldOnesGo(t *testing.T) {
	s := newSite(t)
	o := open(s)
	var all []post.Message
	for i := range 40 {
		all = append(all, post.Message{To: "anna", Title: fmt.Sprint(3 * i)}, post.Message{Position: engineer, Title: fmt.Sprint(3*i + 1)},
			post.Message{Position: engineer, Mailbox: true, Title: fmt.Sprint(3*i + 2)})
	}
	o.send(all...)
	left := len(all)
	for before := int64(0); left > 0; {
		page, err := o.Inbox(t.Context(), "anna", before, 7)
		if err != nil || len(page) != min(7, left) {
			t.Fatalf("with %d left: %v, %v", left, page, err)
		}
		for _, m := range page {
			if left, before = left-1, m.ID; m.Title != fmt.Sprint(left) {
				t.Fatalf("got %+v, want %d", m, left)
			}
		}
	}
	if got, _ := o.Unread(t.Context(), "anna"); got != post.MaxUnread {
		t.Errorf("%d are unread", got)
	}
	o.advance(300 * day)
	o.send(post.Message{To: "anna", Title: "young"})
	o.advance(67 * day)
	_, err := o.Store.DropMessages(t.Context(), o.Now().Add(-366*day), len(all))
	s.Must(err)
	o.has("anna", "young")
}

func TestAKeyCountsOnceForEachRecipient(t *testing.T) {
	o := open(newSite(t))
	o.send(post.Message{To: "anna", Title: "first", Key: "k"}, post.Message{To: "anna", Title: "second", Key: "k"})
	o.restart()
	o.send(post.Message{Position: engineer, Title: "third", Key: "k"}, post.Message{To: "ben", Title: "other", Key: "l"})
	o.has("anna", "first")
	o.has("ben", "other", "third")
}

func TestPreparedMessagesFallWithTheirTransaction(t *testing.T) {
	s := newSite(t)
	o := open(s)
	deliver, err := o.Prepare(post.Message{To: "anna", Title: "with it"})
	s.Must(err)
	undone := errors.New("undone")
	if err := o.Store.Commit(t.Context(), func(tx *store.Tx) error { return errors.Join(deliver(tx), undone) }); !errors.Is(err, undone) {
		t.Fatal(err)
	}
	o.has("anna")
	s.Must(o.Store.Commit(t.Context(), deliver))
	o.has("anna", "with it")
}

func TestTheGatewaysOwnTextIsMadePlainAndCut(t *testing.T) {
	o := open(newSite(t))
	o.send(post.Message{To: "anna", Title: " <b>a\r\nb\x1b\u202e", Body: "'; --\r\n\x00\xff" + strings.Repeat("ü", post.MaxBody)})
	if m := o.inbox("anna")[0]; m.Title != "<b>a b\uFFFD\uFFFD" || m.Body != "'; --\n\uFFFD\uFFFD"+strings.Repeat("ü", post.MaxBody-9)+"…" {
		t.Errorf("got %q and %.20q", m.Title, m.Body)
	}
}

func TestWhatAPersonWritesIsCheckedAndLimited(t *testing.T) {
	s := newSite(t)
	s.Edit("policy/org.yaml", "subjects:\n", "subjects:\n"+func() (crowd string) {
		for i := range post.MaxHolders + 1 {
			crowd += fmt.Sprintf("  d%d: {roles: [Director@Research]}\n", i)
		}
		return crowd
	}())
	o := open(s)
	for want, changes := range map[string][]func(*post.Message){
		"either a subject or": {func(m *post.Message) { m.To = "" }, func(m *post.Message) { m.Position = engineer }},
		"only a position":     {func(m *post.Message) { m.Mailbox = true }},
		"needs a title":       {func(m *post.Message) { m.Title = " \n" }},
		"title has more":      {func(m *post.Message) { m.Title = strings.Repeat("x", post.MaxTitle+1) }},
		"text has more":       {func(m *post.Message) { m.Body = strings.Repeat("x", post.MaxBody+1) }},
		"no active subject":   {func(m *post.Message) { m.To = "left" }, func(m *post.Message) { m.To = "nobody" }},
		"only enrolled":       {func(m *post.Message) { m.From = "left" }, func(m *post.Message) { m.From = "" }},
		"no position":         {func(m *post.Message) { m.To, m.Position = "", policy.Position{Role: "King", Unit: "Research"} }},
		"200 holders":         {func(m *post.Message) { m.To, m.Position = "", director }},
		"must be a path": {
			func(m *post.Message) { m.Link = "//example.org" }, func(m *post.Message) { m.Link = `/\example.org` },
			func(m *post.Message) { m.Link = "/\t/example.org" }, func(m *post.Message) { m.Link = "javascript:1" },
		},
	} {
		for _, change := range changes {
			m := post.Message{From: "anna", To: "ben", Title: "t"}
			change(&m)
			if _, err := o.Submit(t.Context(), m); !errors.Is(err, post.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}
	o.has("ben")
	o.send(post.Message{Position: director, From: "anna", Title: "the gateway's own reach all, and do not count"})
	for i := range post.MaxHolders + 1 {
		if len(o.inbox(policy.Subject(fmt.Sprint("d", i)))) != 1 {
			t.Fatalf("d%d has none", i)
		}
	}
	m := post.Message{From: "anna", To: "ben", Title: "t", Key: "ignored"}
	for range post.PerHour {
		_, err := o.Submit(t.Context(), m)
		s.Must(err)
	}
	o.restart()
	if _, err := o.Submit(t.Context(), m); !errors.Is(err, post.ErrTooMany) || len(o.inbox("ben")) != post.PerHour {
		t.Errorf("past the limit: %v", err)
	}
	o.advance(time.Hour)
	if id, err := o.Submit(t.Context(), m); err != nil || id != o.inbox("ben")[0].ID {
		t.Errorf("an hour later: %d, %v", id, err)
	}
}
