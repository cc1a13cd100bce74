package signing

import (
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/store"
)

// newReceipt gives each subject keys of their own, so that nobody can fetch another's result.
func (o *order) newReceipt() *store.Receipt {
	if o.key == "" {
		return &store.Receipt{}
	}
	q := o.c.Question()
	digest := func(parts ...string) string { return audit.Digest(fmt.Appendf(nil, "%q", parts)) }
	return &store.Receipt{
		ID:      digest(string(q.Subject), o.key),
		Request: digest(o.Host, o.c.Path(), string(o.Format), q.Position.String(), o.mediaType, audit.Digest(o.document)),
	}
}

// expired is the time up to which receipts no longer count.
func (o *order) expired() time.Time {
	if o.KeepReceipts == 0 {
		return time.Unix(0, 0)
	}
	return o.Now().Add(-o.KeepReceipts)
}

// lookUp fills a receipt in if its order has been signed before.
func (o *order) lookUp(receipt *store.Receipt) bool {
	switch stored, err := o.Store.Receipt(o.r.Context(), receipt.ID, o.expired()); {
	case err != nil:
		return o.unavailable(err)
	case stored == nil:
	case stored.Request != receipt.Request:
		return o.refuse(http.StatusUnprocessableEntity, "key-reused", "this "+KeyHeader+" has been used for another document, address or position")
	default:
		*receipt = *stored
	}
	return true
}

// repeat does not ask the policy, whose budget the first request may have used up.
func (o *order) repeat(receipt *store.Receipt, preview bool) {
	switch {
	case !o.c.Stands():
	case preview:
		o.preview(rolekeys.Key{}, true)
	default:
		o.w.Header().Set(ReplayedHeader, "true")
		o.handOver(receipt)
	}
}
