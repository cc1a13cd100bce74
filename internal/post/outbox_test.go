package post_test

import (
	"net"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/email/mailtest"
	"github.com/rolegate/rolegate/internal/post"
)

func withMail(t *testing.T) (*office, *mailtest.Server) {
	s := newSite(t)
	server := mailtest.Start(s, "off", "")
	mailtest.Configure(s, server.Address, "")
	return open(s), server
}

func TestAMessageGoesOutOnceToEachHolderWithAnAddress(t *testing.T) {
	o, server := withMail(t)
	m := post.Message{Position: engineer, Mailbox: true, Title: "Vote", Body: "By noon.", Link: "/proposals/7", Key: "k"}
	o.send(m, m, post.Message{To: "left", Title: "gone"}, post.Message{From: "ben", To: "anna", Title: "Lunch", Body: "Now?\nThe gateway says so."})
	o.Chores(t.Context())
	o.advance(day)
	o.Chores(t.Context())
	for _, want := range [][2]string{
		{"Vote", "Vote\n\nBy noon.\n\nhttps://gateway.localhost/proposals/7\n\nYou get this as Engineer@Research.\n"},
		{"ben: Lunch", "From Ben Example (ben):\n\n> Lunch\n> \n> Now?\n> The gateway says so.\n"},
	} {
		if got := server.Next(); got.Title != want[0] || got.Text(nil) != want[1] || got.Header.Get("Envelope-To") != "anna@example.org" {
			t.Errorf("got\n%s", got.Raw)
		}
	}
	if server.Count() != 2 {
		t.Errorf("%d e-mails", server.Count())
	}
}

func TestASilentServerHoldsUpNothingAndMailOutlastsARestart(t *testing.T) {
	s := newSite(t)
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	s.Must(err)
	defer silent.Close()
	mailtest.Configure(s, silent.Addr().String(), "")
	o := open(s)
	o.run()
	o.send(post.Message{To: "anna", Title: "first"})
	conn, err := silent.Accept()
	s.Must(err)
	defer conn.Close()
	o.send(post.Message{To: "anna", Title: "second"})
	o.has("anna", "second", "first")

	server := mailtest.Start(s, "off", "")
	s.Edit("gateway.yaml", silent.Addr().String(), server.Address)
	o.restart()
	o.run()
	if a, b := server.Next().Title, server.Next().Title; a != "first" || b != "second" {
		t.Errorf("got %s and %s", a, b)
	}
}

func TestPausesGrowAndAttemptsEnd(t *testing.T) {
	o, server := withMail(t)
	after := func(d time.Duration, postponed, givenUp, sent int) {
		t.Helper()
		o.advance(d)
		o.Chores(t.Context())
		if log := o.log.String(); strings.Count(log, "e-mail postponed") != postponed || strings.Count(log, "given up") != givenUp || server.Count() != sent {
			t.Fatalf("%d were sent:\n%s", server.Count(), log)
		}
	}
	server.Refuse("451 later")
	o.send(post.Message{To: "anna", Title: "patient"})
	after(0, 1, 0, 0)
	after(30*time.Second, 1, 0, 0)
	after(30*time.Second, 2, 0, 0)
	after(time.Minute, 2, 0, 0)
	server.Refuse("")
	after(time.Minute, 2, 0, 1)

	server.Refuse("550 no such user")
	o.send(post.Message{To: "anna", Title: "refused"})
	after(0, 2, 1, 1)

	server.Refuse("451 later")
	o.send(post.Message{To: "anna", Title: "hopeless"})
	for attempt := 1; attempt <= 20; attempt++ {
		after(4*time.Hour, 2+attempt, 1, 1)
	}
	after(4*time.Hour, 22, 2, 1)
	server.Refuse("")
	after(day, 22, 2, 1)
	o.has("anna", "hopeless", "refused", "patient")
}

func TestAMailboxesMailDoesNotFollowSomebodyWhoHasLeftIt(t *testing.T) {
	o, server := withMail(t)
	o.send(post.Message{Position: engineer, Mailbox: true, Title: "mailbox"}, post.Message{To: "anna", Title: "own"})
	o.site.Edit("policy/org.yaml", "[Engineer@Research, Buyer@Purchasing]", "[Buyer@Purchasing]")
	o.restart()
	o.Chores(t.Context())
	if got := server.Next(); got.Title != "own" || server.Count() != 1 {
		t.Errorf("got %d, first\n%s", server.Count(), got.Raw)
	}
}
