package signing

import (
	"context"
	"crypto"
	"encoding/hex"
	"errors"
	"io"
	"net/http"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

var errDenied = errors.New("denied")

func (o *order) serve(preview bool) {
	receipt := o.newReceipt()
	if o.key != "" {
		// A retry waits for the request that it repeats.
		done, err := o.Store.Turn(o.r.Context(), "order "+receipt.ID)
		if err != nil {
			if o.r.Context().Err() == nil {
				o.unavailable(err)
			}
			return
		}
		defer done()
		if !o.lookUp(receipt) {
			return
		}
	}
	if receipt.Signed != nil {
		o.repeat(receipt, preview)
		return
	}
	if !o.c.Try() {
		return
	}
	key, err := o.Keys.Key(o.c.Question().Position, o.Now())
	switch {
	case err != nil:
		o.fail(err)
	case preview:
		o.preview(key, false)
	case o.sign(key, receipt) && o.c.Stands() && o.commit(key, receipt):
		o.handOver(receipt)
	}
}

// sign comes before anything is spent, so that its failure spends nothing. A
// signature that is then not committed never leaves this process.
func (o *order) sign(key rolekeys.Key, receipt *store.Receipt) bool {
	r := signature.Request{
		Format: o.Format, Document: o.document, MediaType: o.mediaType, Time: o.c.Question().Time,
		Key: signature.Key(key), Timestamps: o.Timestamps,
	}
	r.Key.Signer = witnessed{key.Signer, &o.signedDigest}
	var err error
	if o.rendered() {
		if r.Document, err = document.RenderPDF(o.Name, SignerName(key), r.Time, o.mediaType, o.document); err != nil {
			return o.refuse(http.StatusBadRequest, "bad-document", err.Error())
		}
		r.MediaType = "application/pdf"
	}
	if receipt.Signed, err = signature.Sign(o.r.Context(), r); err != nil {
		o.fail(err)
	}
	return err == nil
}

// witnessed notes what a key is given to sign.
type witnessed struct {
	crypto.Signer
	digest *string
}

func (w witnessed) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	*w.digest = hex.EncodeToString(digest)
	return w.Signer.Sign(random, digest, opts)
}

func (o *order) fail(err error) {
	const again = "; nothing was signed or spent, so try again later"
	switch {
	case errors.Is(err, signature.ErrDocument):
		o.refuse(http.StatusBadRequest, "bad-document", err.Error())
	case errors.Is(err, rolekeys.ErrNoKey):
		o.refuse(http.StatusForbidden, "no-role-key", "this position has no key to sign with")
	case errors.Is(err, rolekeys.ErrUnusable):
		o.refuse(http.StatusServiceUnavailable, "role-key-unusable", err.Error())
	case errors.Is(err, signature.ErrTimestamp):
		o.w.Header().Set("Retry-After", "5")
		o.c.Refuse(http.StatusServiceUnavailable, "no-timestamp", "the timestamp authority gave no good answer"+again, err)
	default:
		o.w.Header().Set("Retry-After", "5")
		o.c.Refuse(http.StatusServiceUnavailable, "token-unavailable", "the position's key cannot sign just now"+again, err)
	}
}

// commit decides again, and makes the budget, the receipt and the record durable as one.
func (o *order) commit(key rolekeys.Key, receipt *store.Receipt) bool {
	question, certificate := o.c.Question(), key.Chain[0]
	card, session := o.c.Login()
	e := login.Decided(o.r, &proxy.Caller{Card: card, Session: session}, question, policy.Decision{Outcome: policy.Allow})
	e.Kind, e.Format, e.Card = audit.Signature, string(o.Format), audit.Digest(card.Chain[0])
	e.CertificateSHA256, e.CertificateSerial = audit.Digest(certificate.Raw), certificate.SerialNumber.Text(16)
	e.DocumentSHA256, e.SignatureSHA256, e.SignedDigest = audit.Digest(o.document), audit.Digest(receipt.Signed), o.signedDigest
	err := o.Store.Commit(o.r.Context(), func(tx *store.Tx) error {
		h := &watched{History: tx}
		decision, records := o.c.Judge(h)
		if h.err != nil {
			return h.err
		} else if decision.Outcome != policy.Allow {
			return errDenied
		}
		e.Rules = decision.Rules
		tx.Audit(e)
		if err := tx.Add(records); err != nil || o.key == "" {
			return err
		}
		return tx.AddReceipt(receipt, o.Now(), o.expired())
	})
	switch {
	case errors.Is(err, errDenied):
		o.c.Deny()
	case errors.Is(err, context.Canceled):
	case err != nil:
		o.unavailable(err)
	default:
		o.Allowed()
		o.Log.InfoContext(o.r.Context(), "signed", "position", e.Position, "format", e.Format, "host", e.Host, "serial", e.CertificateSerial)
	}
	return err == nil
}

func (o *order) unavailable(err error) bool {
	o.c.Refuse(http.StatusServiceUnavailable, "unavailable", "the gateway cannot keep its records just now", err)
	return false
}

// watched tells a history that failed from one that denies.
type watched struct {
	policy.History
	err error
}

func (h *watched) Find(q policy.Query) ([]policy.Event, error) {
	events, err := h.History.Find(q)
	h.err = errors.Join(h.err, err)
	return events, err
}
