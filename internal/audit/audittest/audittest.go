// Package audittest makes real audit logs for tests, and tampers with them.
package audittest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// Epoch is the time of a State's record 0. Each further one is a minute later.
var Epoch = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)

// State is an open state folder, and a key to sign its log.
type State struct {
	*store.Store
	Dir string
	Key crypto.Signer

	t testing.TB
}

// New makes an empty state, which is closed with the test.
func New(t testing.TB) *State {
	s := &State{Dir: filepath.Join(t.TempDir(), "state"), t: t}
	var err error
	s.Store, err = store.Open(t.Context(), s.Dir)
	s.Must(err)
	t.Cleanup(func() { _ = s.Close() })
	s.NewKey()
	return s
}

// Must ends the test on an error.
func (s *State) Must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// NewKey replaces the key.
func (s *State) NewKey() {
	var err error
	s.Key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	s.Must(err)
}

// Public returns the key's SubjectPublicKeyInfo.
func (s *State) Public() []byte {
	der, err := x509.MarshalPKIXPublicKey(s.Key.Public())
	s.Must(err)
	return der
}

// Head returns the end of the log.
func (s *State) Head() audit.Head {
	head, err := s.AuditHead(s.t.Context())
	s.Must(err)
	return head
}

// Add commits events together, and gives each the time of its number.
func (s *State) Add(events ...audit.Event) {
	var batch audit.Batch
	first := s.Head().Seq + 1
	for i, e := range events {
		e.Time = Epoch.Add(time.Duration(first+int64(i)) * time.Minute)
		batch.Add(&e)
	}
	s.Must(s.AppendAudit(s.t.Context(), &batch))
}

// Decide adds count decisions together. The subject of record 7 is user7.
func (s *State) Decide(count int) {
	events, first := make([]audit.Event, count), s.Head().Seq+1
	for i := range events {
		events[i] = audit.Event{Kind: audit.Decision, Subject: fmt.Sprint("user", first+int64(i)), Outcome: audit.Allow}
	}
	s.Add(events...)
}

// Sign stores a checkpoint of the head.
func (s *State) Sign() audit.Checkpoint {
	c, err := audit.Sign(s.Key, s.Head(), Epoch)
	s.Must(err)
	s.Must(s.AddCheckpoint(s.t.Context(), audit.StoredCheckpoint{Seq: c.Seq, Line: c.Line()}))
	return c
}

// SQL runs statements on the database behind the store's back.
func (s *State) SQL(statements string) {
	s.t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(s.Dir, "gateway.db"))
	s.Must(err)
	defer db.Close()
	_, err = db.Exec(statements)
	s.Must(err)
}

// CutBackTo removes all after head, which ends a block, and leaves no trace in the database.
func (s *State) CutBackTo(head audit.Head) {
	s.SQL(fmt.Sprintf(`DELETE FROM audit_blocks WHERE last_seq > %[1]d; DELETE FROM audit_checkpoints WHERE seq > %[1]d;
		UPDATE audit_head SET seq = %[1]d, hash = '%s'`, head.Seq, head.Hash))
}
