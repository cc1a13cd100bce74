package store

import (
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/session"
)

// odd is what PostgreSQL's text would refuse, or its bytea would read as escapes.
const odd = "\\x41 Ö\x00\xff'\\"

var noon = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)

var auditKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// fill puts rows in every table, with every statement that writes.
func fill(t *testing.T, s *Store) {
	t.Helper()
	ctx, later, boxes := t.Context(), noon.Add(time.Hour), []Box{SubjectBox(odd)}
	for _, subject := range []string{"a", "B", "_", "ä", odd, "gone"} {
		must(t, s.SaveSessions(ctx, []session.Record{{Session: session.Session{
			ID: session.ID("of " + subject), Subject: subject, Chain: [][]byte{{0}}, Address: netip.MustParseAddr("::1"),
			Signed: noon, Created: noon, Seen: noon, Expires: later,
		}}}))
	}
	_, secretErr := s.Secret(ctx, "cookie")
	must(t, s.Commit(ctx, func(tx *Tx) error {
		tx.addCookieKey(CookieKey{noon, []byte(odd)})
		// EndSessions would add to the audit log, whose records these tests count.
		return tx.exec(`INSERT INTO ended_sessions (id, subject) VALUES ($1, $2)`, "ended", odd)
	}))
	must(t, errors.Join(secretErr, s.DeleteSessions(ctx, []session.ID{"of gone"}),
		s.SaveGrant(ctx, "g", []byte(odd)), s.SaveGrant(ctx, "gone", []byte("{}")), s.DeleteGrant(ctx, "gone"),
		s.AddSigningKey(ctx, SigningKey{"k", []byte(odd), noon}), s.AddSigningKey(ctx, SigningKey{"gone", []byte{}, noon}), s.DeleteSigningKey(ctx, "gone")))
	for i, hash := range []string{"code:1", "code:2", "access:1", "code:3"} {
		must(t, s.AddToken(ctx, Token{Hash: hash, Kind: hash[:len(hash)-1], Grant: "g", Data: odd, Expires: later.Add(time.Duration(i) * time.Second)}, noon, 1))
	}
	for _, want := range []bool{true, false} {
		if first, err := s.SpendToken(ctx, "code:2"); first != want || err != nil {
			t.Fatalf("spending: %v, %v", first, err)
		}
	}
	var first audit.Batch
	first.Add(&audit.Event{Time: noon, Kind: audit.Change})
	must(t, s.AppendAudit(ctx, &first))
	head, headErr := s.AuditHead(ctx)
	pruning, err := audit.SignPruning(auditKey, head, noon)
	must(t, errors.Join(headErr, err, s.PruneAudit(ctx, pruning, audit.Event{Time: noon, Kind: audit.Change, Action: audit.Prune})))
	amount, err := policy.Number("1.5")
	must(t, err)
	must(t, s.Commit(ctx, func(tx *Tx) error {
		for _, at := range []time.Time{noon, later, noon.Add(time.Minute)} {
			_ = tx.Add([]policy.Record{{Counted: true, Event: policy.Event{Subject: odd, Action: "sign", Object: "O/" + odd, Time: at, Fields: map[string]policy.Value{"amount": amount}}}})
			tx.Audit(audit.Event{Time: at, Kind: audit.Signature, Subject: odd})
		}
		_ = tx.AddReceipt(&Receipt{ID: "r", Request: odd, Signed: []byte(odd)}, noon, time.Time{})
		_ = tx.AddReceipt(&Receipt{ID: "unanswered", Signed: []byte{}}, noon, time.Time{})
		for i, key := range []string{"", odd, odd, ""} {
			_, _ = tx.AddMessage(Message{Sent: noon.Add(time.Duration(i-1) * time.Second), Sender: odd, Personal: true, Body: odd}, key, []Delivery{{boxes[0], []string{odd, "gone"}}})
		}
		if written, _ := tx.Written(odd, noon); written != 1 {
			return fmt.Errorf("%d written", written)
		}
		for _, id := range []int64{2, 3} {
			_ = tx.DropMail(Outgoing{Message: Message{ID: id}, Subject: "gone"})
		}
		_ = tx.PostponeMail(Outgoing{Message: Message{ID: 2}, Subject: odd}, later)
		card, gone := SeenCard{odd, "h", [][]byte{{1}}}, SeenCard{Subject: "gone"}
		_ = errors.Join(tx.AddSeenCard(card, noon, odd), tx.AddSeenCard(gone, noon, odd), tx.PostponeSeenCard(card, later), tx.DropSeenCard(gone))
		for n := range int64(2) {
			_ = tx.AddPolicy(PolicyVersion{Number: n + 1, Time: noon, Proposal: n, Why: odd}, Chunk(map[string]string{"a.rules": odd}), []PolicyChange{{Section: "s", Name: odd, After: odd}})
			_ = tx.SaveProposal(Proposal{ID: n + 1, State: "pending", Sphere: odd, Proposer: odd, Card: "c", Created: noon, Due: []time.Time{{}, later}[n], Data: []byte(odd)}, map[string]bool{odd: n == 0})
		}
		// Only nodes write these, with statements for PostgreSQL alone.
		_ = tx.exec(`INSERT INTO changes (seq, time, topic, names) VALUES (1, 1, 'keys', 'null') ON CONFLICT DO NOTHING`)
		_ = tx.exec(`INSERT INTO slips (name, owner, data, expires) VALUES ($1, '', $2, 1)`, odd, []byte(odd))
		_ = tx.AddDraft(Draft{ID: "d", Owner: odd, Expires: later, About: []byte("{}"), Document: []byte(odd)})
		return tx.SetLastAnswer(odd, noon)
	}))
	head, headErr = s.AuditHead(ctx)
	checkpoint, err := audit.Sign(auditKey, head, noon)
	must(t, errors.Join(headErr, err))
	_, dropErr := s.DropMessages(ctx, noon, 10)
	must(t, errors.Join(dropErr, s.MarkRead(ctx, odd, boxes, []int64{2, 2, 9}), s.SaveReply(ctx, &Receipt{ID: "r", ReplyStatus: 200, ReplyType: odd, Reply: []byte(odd)}),
		s.AddCheckpoint(ctx, audit.StoredCheckpoint{Seq: head.Seq, Line: checkpoint.Line()})))
}

// observe returns what every statement that reads finds after fill, by name. None may find nothing.
func observe(t *testing.T, s *Store) map[string]string {
	t.Helper()
	ctx, later, boxes, seen := t.Context(), noon.Add(time.Hour), []Box{SubjectBox(odd)}, map[string]string{}
	as := func(name string) func(...any) {
		return func(results ...any) {
			t.Helper()
			if err := results[len(results)-1]; err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			encoded, err := json.Marshal(results[0])
			must(t, err)
			if seen[name] = fmt.Sprintf("%+v", results); slices.Contains([]string{"null", "0"}, string(encoded)) {
				t.Errorf("%s: found nothing", name)
			}
		}
	}
	as("sessions")(s.LoadSessions(ctx))
	as("sessions after")(s.SessionsAfter(ctx, SessionKey{Subject: "B", ID: "p"}, 3))
	as("ended sessions")(s.EndedSessions(ctx))
	as("cookie keys")(s.CookieKeys(ctx))
	as("grants")(s.Grants(ctx))
	for _, hash := range []string{"code:2", "code:3", "access:1"} {
		token, err := s.Token(ctx, hash)
		as("token "+hash)(*token, err)
	}
	for _, id := range []string{"r", "unanswered"} {
		receipt, err := s.Receipt(ctx, id, time.Time{})
		as("receipt "+id)(*receipt, err)
	}
	must(t, s.View(ctx, func(h policy.History) {
		as("deeds")(h.Find(policy.Query{Subject: odd, Action: "sign", Object: "o/" + odd}))
		as("uses")(h.Find(policy.Query{Subject: odd, Counting: true, After: noon}))
	}))
	for block, err := range s.AuditBlocks(ctx, audit.Span{Notable: true, Since: noon, Until: later, To: 3}) {
		as(fmt.Sprint("block ", block.First))(block, err)
	}
	for checkpoint, err := range s.Checkpoints(ctx, 0) {
		as("checkpoints")(checkpoint, err)
	}
	as("checkpoint")(s.LatestCheckpoint(ctx))
	as("pruning")(s.Pruning(ctx))
	as("keys")(s.SigningKeys(ctx))
	as("messages")(s.Messages(ctx, odd, boxes, 9, 9))
	as("unread")(s.Unread(ctx, odd, boxes, 9))
	as("mail")(s.DueMail(ctx, later, 9))
	as("due cards")(s.DueCards(ctx, later, 9))
	as("cards")(s.CardsOf(ctx, odd, 9))
	as("cards named")(s.CardsNamed(ctx, odd, 9))
	as("policy")(s.PolicyFiles(ctx, 0))
	as("versions")(s.PolicyVersions(ctx, 0, 9))
	as("changes")(s.PolicyChanges(ctx, "s", odd, 0, 9))
	proposal, concerns, err := s.Proposal(ctx, 2, odd)
	as("proposal")(*proposal, concerns, err)
	as("waiting")(s.Proposals(ctx, ProposalQuery{Subject: odd, Waiting: true, Limit: 9}))
	as("in spheres")(s.Proposals(ctx, ProposalQuery{Spheres: []string{"x", odd}, Limit: 9}))
	as("next")(s.NextProposal(ctx))
	as("due")(s.DueProposal(ctx, later))
	as("proposals")(s.CountProposals(ctx, odd, "pending"))
	as("requests")(s.CountRequests(ctx, "c", "pending", noon))
	as("answer")(s.LastAnswer(ctx, odd))
	return seen
}

func same(t *testing.T, got, want map[string]string) {
	t.Helper()
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s:\n got %q\nwant %q", name, got[name], want[name])
		}
	}
	if len(got) != len(want) {
		t.Errorf("got %d results, want %d", len(got), len(want))
	}
}

func TestEveryStatementMeansTheSameOnBothDatabases(t *testing.T) {
	sqlite, postgres := openIn(t, t.TempDir()), openIn(t, cluster.Database(t))
	fill(t, sqlite)
	fill(t, postgres)
	got := observe(t, postgres)
	same(t, got, observe(t, sqlite))
	if want := "[[{Subject:" + odd; !strings.HasPrefix(got["sessions after"], want) || got["block 3"] == "" {
		t.Errorf("got %q", got)
	}
	if sqlite.Shared() || !postgres.Shared() {
		t.Error("Shared is wrong")
	}
}
