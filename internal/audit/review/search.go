package review

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/objpath"
)

// Filter selects the records that meet all of its members. A zero member selects any.
type Filter struct {
	From         int64     // the first record to look at; for the next page, one past the last found
	To           int64     // the last one
	Since, Until time.Time // Until is exclusive

	Kind                                          audit.Kind
	Outcome                                       audit.Outcome
	Subject, Position, Action, Session, RequestID string
	Object                                        string // or anything below it
	// SHA256 lists hashes, one of which must be that of the document, the signature or
	// the certificate, or the signed digest. Decisions have none.
	SHA256 []string
}

// Found is a record and its line, which is valid only until the next is yielded.
type Found struct {
	audit.Record
	Line []byte
}

// Search yields the matching records in order, up to the end that the log had when
// it began. It verifies nothing. If it met a line that cannot be read, it ends with an error.
func Search(ctx context.Context, log audit.Reader, f Filter) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		if err := f.search(ctx, log, func(found Found) bool { return yield(found, nil) }); err != nil {
			yield(Found{}, err)
		}
	}
}

func (f *Filter) search(ctx context.Context, log audit.Reader, yield func(Found) bool) (damage error) {
	head, err := log.AuditHead(ctx)
	if err != nil || head.Seq == 0 {
		return err
	}
	span := audit.Span{From: max(f.From, 1), To: min(cmp.Or(f.To, head.Seq), head.Seq), Since: f.Since, Until: f.Until, Notable: f.SHA256 != nil || f.Kind != "" && f.Kind != audit.Decision}
	mayMatch := f.sieve()
	for block, err := range log.AuditBlocks(ctx, span) {
		if err != nil {
			return err
		}
		if !mayMatch(block.Lines) {
			continue
		}
		for seq, line := range block.Records() {
			if seq < f.From || seq > span.To || !mayMatch(line) {
				continue
			}
			found := Found{Line: line}
			if json.Unmarshal(line, &found.Record) != nil {
				damage = fmt.Errorf("record %d cannot be read; run gateway audit verify", seq)
			} else if f.matches(&found.Event) && !yield(found) {
				return nil
			}
		}
	}
	return damage
}

// sieve returns a quick test that every matching line passes, and few others.
func (f *Filter) sieve() func([]byte) bool {
	var needed [][]byte
	for _, text := range []string{f.RequestID, f.Session, f.Subject, f.Position, f.Object, f.Action, string(f.Outcome), string(f.Kind)} {
		// Other characters may be stored as escapes.
		if text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
			needed = append(needed, []byte(`:"`+text))
		}
	}
	return func(lines []byte) bool {
		for _, text := range needed {
			if !bytes.Contains(lines, text) {
				return false
			}
		}
		return f.SHA256 == nil || slices.ContainsFunc(f.SHA256, func(hash string) bool { return bytes.Contains(lines, []byte(hash)) })
	}
}

func (f *Filter) matches(e *audit.Event) bool {
	hashes := []string{e.DocumentSHA256, e.SignatureSHA256, e.SignedDigest, e.CertificateSHA256}
	return f.within(e.Time) && is(f.Kind, e.Kind) && is(f.Outcome, e.Outcome) && is(f.Subject, e.Subject) &&
		is(f.Position, e.Position) && is(f.Action, e.Action) && is(f.Session, e.Session) && is(f.RequestID, e.RequestID) &&
		(f.Object == "" || objpath.Within(e.Object, f.Object)) &&
		(f.SHA256 == nil || e.Kind != audit.Decision && slices.ContainsFunc(f.SHA256, func(hash string) bool { return slices.Contains(hashes, hash) }))
}

func (f *Filter) within(t time.Time) bool {
	return !t.Before(f.Since) && (f.Until.IsZero() || t.Before(f.Until))
}

func is[Text ~string](wanted, got Text) bool { return wanted == "" || wanted == got }
