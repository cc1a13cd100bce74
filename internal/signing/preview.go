package signing

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/signature"
)

// Preview says what a request would do. Nothing has been signed or spent for it.
type Preview struct {
	Position string            `json:"position"`
	Signer   string            `json:"signer,omitempty"`
	Format   string            `json:"format"`
	Supplier string            `json:"supplier,omitempty"` // the host that it would be delivered to
	SHA256   string            `json:"document_sha256"`
	Fields   map[string]string `json:"fields,omitempty"`
	Signed   bool              `json:"signed"` // under this Idempotency-Key, so that it would not be signed again
}

// SignerName is the name by which a reader of a signature knows its key.
func SignerName(key rolekeys.Key) string {
	subject := key.Chain[0].Subject
	return cmp.Or(subject.CommonName, subject.String())
}

func (o *order) preview(key rolekeys.Key, signed bool) {
	if !o.rendered() {
		if err := signature.Check(o.Format, o.document); err != nil {
			o.fail(err)
			return
		}
	}
	q := o.c.Question()
	p := Preview{Position: q.Position.String(), Format: string(o.Format), SHA256: audit.Digest(o.document), Fields: audit.Spell(q.Fields), Signed: signed}
	if !signed {
		p.Signer = SignerName(key)
	}
	if o.Supplier != nil {
		p.Supplier = o.Supplier.Host
	}
	body, _ := json.Marshal(p) // strings cannot fail
	WriteInert(o.w, http.StatusOK, "application/json", append(body, '\n'))
}
