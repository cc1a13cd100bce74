package partner

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

var errDenied = errors.New("denied")

// take decides a verified order once, however often it is delivered, and hands it
// to the backend until that has given its last word.
func (o *order) take() {
	digest := func(parts ...string) string { return audit.Digest(fmt.Appendf(nil, "%q", parts)) }
	visitor := o.c.Visitor()
	// Of three parts, so that it is never the id of a receipt that signing has made.
	id := digest("partner", visitor.Card.Trust, audit.Digest(o.signed))
	request := digest(string(visitor.Card.Subject), string(o.c.Question().App), o.c.Question().Object, o.c.Path())
	done, err := o.Store.TryTurn("order " + id)
	if errors.Is(err, store.ErrTaken) {
		o.c.Refuse(http.StatusServiceUnavailable, "busy", "an earlier delivery of this order is still under way", nil)
		return
	} else if err != nil {
		o.unavailable(err)
		return
	}
	defer done()

	receipt, err := o.Store.Receipt(o.r.Context(), id, o.Now().Add(-signing.RetryLife))
	switch {
	case err != nil:
		o.unavailable(err)
	case receipt == nil:
		o.first(&store.Receipt{ID: id, Request: request, Signed: []byte{}})
	case receipt.Request != request:
		o.c.Refuse(http.StatusConflict, "order-reused", "this order has been delivered to another address", nil)
	case receipt.ReplyStatus != 0:
		o.Log.InfoContext(o.r.Context(), "order repeated", "subject", visitor.Card.Subject, "signature", audit.Digest(o.signed))
		o.w.Header().Set(signing.ReplayedHeader, "true")
		signing.WriteInert(o.w, receipt.ReplyStatus, receipt.ReplyType, receipt.Reply)
	default:
		if out := o.outgoing(); out != nil {
			o.deliver(out, receipt)
		}
	}
}

// first makes the request before anything is spent, since its assertion may fail.
func (o *order) first(receipt *store.Receipt) {
	if !o.c.Try() {
		return
	}
	if out := o.outgoing(); out != nil && o.commit(receipt) {
		o.deliver(out, receipt)
	}
}

// commit decides again, and makes the budget, the receipt and the record durable as one.
func (o *order) commit(receipt *store.Receipt) bool {
	err := o.Store.Commit(o.r.Context(), func(tx *store.Tx) error {
		decision, records := o.c.Judge(tx)
		// This also fails if reading the history did, which is no denial.
		if err := tx.AddReceipt(receipt, o.Now(), o.Now().Add(-signing.RetryLife)); err != nil {
			return err
		} else if decision.Outcome != policy.Allow {
			return errDenied
		}
		tx.Audit(o.event(decision))
		return tx.Add(records)
	})
	if errors.Is(err, errDenied) {
		o.c.Deny()
	} else if err != nil {
		o.unavailable(err)
	} else {
		o.Allowed()
	}
	return err == nil
}

// outgoing is built afresh from what was verified. It goes on if the partner hangs up, so that a retry finds its reply.
func (o *order) outgoing() *http.Request {
	vouched, err := o.c.(assertion.Voucher).Vouch("")
	if err != nil {
		o.c.Refuse(http.StatusServiceUnavailable, assertion.Unsigned, assertion.UnsignedDetail, err)
		return nil
	}
	body, mediaType := signing.Wrap(o.Format, o.signed, o.verified.Document, o.documentType())
	out, err := http.NewRequestWithContext(context.WithoutCancel(o.r.Context()), http.MethodPost, "http://backend"+o.c.Path(), bytes.NewReader(body))
	if err != nil {
		o.unavailable(err)
		return nil
	}
	q := o.c.Question()
	out.Header = http.Header{
		"Content-Type": {mediaType}, "User-Agent": {"Rolegate"}, "Accept-Encoding": {"identity"}, assertion.Header: {vouched},
		"Rolegate-Role": {q.Position.String()}, "Rolegate-Subject": {string(q.Subject)}, signing.KeyHeader: {`"` + audit.Digest(o.signed) + `"`},
	}
	return out
}

func (o *order) deliver(out *http.Request, receipt *store.Receipt) {
	reply, failure := o.c.Send(out, signing.MaxReply)
	if failure != nil {
		o.c.Refuse(failure.Status, failure.Reason, failure.Detail, failure.Cause)
		return
	}
	ctx := out.Context()
	receipt.ReplyStatus, receipt.ReplyType, receipt.Reply = reply.Status, reply.Header.Get("Content-Type"), reply.Body
	o.Log.InfoContext(ctx, "order taken", "subject", o.c.Question().Subject, "signature", audit.Digest(o.signed), "status", reply.Status)
	if signing.Final(reply.Status) {
		if err := o.Store.SaveReply(ctx, receipt); err != nil {
			o.Log.ErrorContext(ctx, "storing the reply to an order", "error", err)
		}
	}
	signing.WriteInert(o.w, receipt.ReplyStatus, receipt.ReplyType, receipt.Reply)
}

func (o *order) unavailable(err error) {
	o.c.Refuse(http.StatusServiceUnavailable, "unavailable", "the gateway cannot keep its records just now", err)
}
