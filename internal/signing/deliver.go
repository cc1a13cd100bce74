package signing

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// MaxReply is the size of a supplier's largest reply.
const MaxReply = 4 << 20

// handOver lets a signature leave whose record is durable.
func (o *order) handOver(receipt *store.Receipt) {
	o.c.Veil()
	if o.Supplier == nil {
		o.answer(receipt, http.StatusOK, signedType(o.Format, receipt.Signed), receipt.Signed)
		return
	}
	o.w.Header().Set(KeyHeader, o.key)
	if receipt.ReplyStatus != 0 || o.deliver(receipt) {
		o.answer(receipt, receipt.ReplyStatus, receipt.ReplyType, receipt.Reply)
	}
}

func (o *order) answer(receipt *store.Receipt, status int, mediaType string, body []byte) {
	o.w.Header().Set(SignedHeader, audit.Digest(receipt.Signed))
	WriteInert(o.w, status, mediaType, body)
}

// WriteInert writes what others have made so that it cannot act as one of the gateway's hosts.
func WriteInert(w http.ResponseWriter, status int, mediaType string, body []byte) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(ReadTimeout))
	h := w.Header()
	h.Set("Content-Type", cmp.Or(mediaType, "application/octet-stream"))
	h.Set("Content-Length", strconv.Itoa(len(body)))
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// deliver goes on if the caller hangs up: the order is signed, and a retry should find its reply.
func (o *order) deliver(receipt *store.Receipt) bool {
	ctx := context.WithoutCancel(o.r.Context())
	body, mediaType := Wrap(o.Format, receipt.Signed, o.document, o.mediaType)
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://supplier"+o.Destination(o.c.Path()).RequestURI(), bytes.NewReader(body))
	if err != nil {
		return o.unavailable(err)
	}
	// On a reused connection that breaks, Go's client would send the order again.
	r.Close = true
	vouched, err := o.c.(assertion.Voucher).Vouch(audit.Digest(body))
	if err != nil {
		return o.undelivered(http.StatusServiceUnavailable, "has not been sent, as "+assertion.UnsignedDetail, err)
	}
	// Built afresh, so that nothing of the caller's can tell the supplier who they are.
	r.Header = http.Header{
		"Content-Type": {mediaType}, "User-Agent": {"Rolegate"}, "Accept-Encoding": {"identity"}, assertion.Header: {vouched},
		"Rolegate-Role": {o.c.Question().Position.String()}, KeyHeader: {`"` + audit.Digest(receipt.Signed) + `"`},
	}
	reply, failure := o.c.Send(r, MaxReply)
	if failure != nil {
		return o.undelivered(failure.Status, "may have arrived, but "+failure.Detail, failure.Cause)
	}
	receipt.ReplyStatus, receipt.ReplyType, receipt.Reply = reply.Status, reply.Header.Get("Content-Type"), reply.Body
	o.Log.InfoContext(ctx, "delivered", "supplier", o.Supplier.Host, "status", reply.Status)
	if Final(reply.Status) {
		// The caller still gets it. A retry then delivers again, under the same key.
		if err := o.Store.SaveReply(ctx, receipt); err != nil {
			o.Log.ErrorContext(ctx, "storing a supplier's reply", "error", err)
		}
	}
	return true
}

func (o *order) undelivered(status int, fate string, cause error) bool {
	o.c.Refuse(status, "not-delivered", fmt.Sprintf("the order is signed and %s; "+
		"to deliver it without signing anew, send it again with the %s %s", fate, KeyHeader, o.key), cause)
	return false
}

// Final reports whether a supplier's reply settles a delivery, rather than ask for another.
func Final(status int) bool {
	return status < http.StatusInternalServerError && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests
}
