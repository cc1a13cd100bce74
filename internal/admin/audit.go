package admin

import (
	"context"
	"slices"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/charter"
)

// One page searches at most this many windows of this many records.
const auditWindows, auditWindow = 200, 5000

// Audit returns the matching records below a number, or below any for 0, the newest first.
// A page may be short, or empty, and still have a next. The filter's From and To are not used.
func (s *Service) Audit(ctx context.Context, c Caller, f review.Filter, before int64) (records []audit.Record, next int64, err error) {
	if !s.Look(ctx, c).Sees(charter.SeeAudit) {
		return nil, 0, denied("no admin rule lets you see the audit log")
	}
	head, err := s.opts.Store.AuditHead(ctx)
	if f.To = head.Seq; before > 0 {
		f.To = min(f.To, before-1)
	}
	for i := 0; i < auditWindows && f.To > 0 && len(records) <= PageSize && err == nil; i++ {
		var found []audit.Record
		f.From = max(f.To-auditWindow+1, 1)
		for one, failure := range review.Search(ctx, s.opts.Store, f) {
			if err = failure; err == nil {
				found = append(found, one.Record)
			}
		}
		slices.Reverse(found)
		records, f.To = append(records, found...), f.From-1
	}
	if records, next = page(records, func(r audit.Record) int64 { return r.Seq }); next == 0 && f.To > 0 {
		next = f.To + 1
	}
	return records, next, err
}
