package partner

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// maxOrder has room for the largest document of a signing route, in base64.
const maxOrder = 24 << 20

// Inbox is the desk of a route that takes partners' signed orders. The route has a Door.
type Inbox struct {
	*Office
	Format signature.Format
}

// order is one delivery. A step that returns false has answered it.
type order struct {
	*Inbox
	w http.ResponseWriter
	r *http.Request
	c desk.Visit

	signed   []byte
	verified *signature.Verified
}

// Serve implements desk.Desk.
func (in *Inbox) Serve(w http.ResponseWriter, r *http.Request, c desk.Case) {
	o := &order{Inbox: in, w: w, r: r, c: c.(desk.Visit)}
	body, failure := o.read()
	if failure == nil {
		failure = o.verify(body)
	}
	if failure != nil {
		e := o.event(policy.Decision{Reason: failure.Reason})
		_ = o.Audit.Record(e) // It is refused either way.
		c.Refuse(failure.Status, failure.Reason, failure.Detail, failure.Cause)
	} else if o.readFields() {
		o.take()
	}
}

// Continues implements desk.Desk. Whether a partner is still admitted is for the route's Door to say.
func (in *Inbox) Continues(former desk.Desk) bool {
	was, ok := former.(*Inbox)
	return ok && was.Format == in.Format && !slices.ContainsFunc(in.Partners, func(p *Partner) bool {
		earlier := was.Named(p.Name)
		return earlier != nil && !maps.EqualFunc(earlier.Signers, p.Signers, slices.Equal)
	})
}

func (o *order) read() (body []byte, failure *desk.Failure) {
	if o.r.Method != http.MethodPost || o.r.URL.RawQuery != "" {
		return nil, &desk.Failure{Status: http.StatusBadRequest, Reason: "bad-order", Detail: "an order comes by POST, and without a query"}
	}
	err := error(&http.MaxBytesError{})
	if o.r.ContentLength <= maxOrder {
		err = signing.WithinTime(o.w, o.r, func() (err error) {
			body, err = io.ReadAll(http.MaxBytesReader(o.w, o.r.Body, maxOrder))
			return err
		})
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return nil, &desk.Failure{Status: http.StatusRequestEntityTooLarge, Reason: "too-large", Detail: fmt.Sprintf("a signed order may have %d MiB", maxOrder>>20)}
	case err != nil:
		return nil, &desk.Failure{Status: http.StatusRequestTimeout, Reason: "bad-body", Detail: "the order did not arrive whole"}
	case audit.Digest(body) != o.c.Visitor().Order:
		return nil, unauthorized("bad-assertion", "the assertion is for another body")
	}
	return body, nil
}

// readFields shows the policy what was signed, and nothing of its wrapping.
func (o *order) readFields() bool {
	document := o.verified.Document
	o.r.Header = http.Header{"Content-Type": {o.documentType()}}
	o.r.Body, o.r.ContentLength = io.NopCloser(bytes.NewReader(document)), int64(len(document))
	return o.c.ReadFields(nil)
}

func (o *order) documentType() string {
	return cmp.Or(o.verified.MediaType, "application/octet-stream")
}

// event returns the record of a decision, with as much of the signature as is known to be sound.
func (o *order) event(decision policy.Decision) audit.Event {
	e := login.Decided(o.r, &proxy.Caller{Card: o.c.Visitor().Card}, o.c.Question(), decision)
	if v := o.verified; v != nil {
		e.Format, e.DocumentSHA256, e.SignatureSHA256 = string(v.Format), audit.Digest(v.Document), audit.Digest(o.signed)
		e.CertificateSHA256, e.CertificateSerial = audit.Digest(v.Chain[0].Raw), v.Chain[0].SerialNumber.Text(16)
	}
	return e
}
