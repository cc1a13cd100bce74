package forwardauth

import (
	"net/http"

	"github.com/gorilla/securecookie"
)

const (
	sealedLife = 60       // seconds
	maxSealed  = 24 << 10 // fits the proxy_buffer_size of the manual's recipe
)

type sealedReply struct {
	Status int
	Header http.Header
	Body   []byte
}

// Seal has a reply travel in nginx's hands, as nginx may fetch it from another node with this key.
func (h *Handler) Seal(key []byte) {
	h.sealer = securecookie.New(key, nil).MaxAge(sealedLife).MaxLength(maxSealed)
}

// keep returns what fetch takes. A reply that is too large to seal stays on this node.
func (h *Handler) keep(r *reply) string {
	if h.sealer != nil {
		if sealed, err := h.sealer.Encode(refusalHeader, sealedReply{r.status, r.header, r.body}); err == nil {
			return sealed
		}
	}
	return h.held.put(r)
}

func (h *Handler) fetch(name string) *reply {
	var r sealedReply
	if h.sealer != nil && h.sealer.Decode(refusalHeader, name, &r) == nil {
		return &reply{r.Status, r.Header, r.Body}
	}
	return h.held.take(name)
}
