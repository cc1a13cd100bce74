package forwardauth

import (
	"container/list"
	"crypto/rand"
	"maps"
	"net/http"
	"sync"
)

const (
	// refusalPath is where nginx fetches the reply that refusalHeader names.
	refusalPath   = "/nginx/refusal"
	refusalHeader = "Rolegate-Refusal"
	maxHeld       = 16 << 20 // bytes
)

// reply is what the gateway would have told the client, had it been asked directly.
type reply struct {
	status int
	header http.Header
	body   []byte
}

func (r *reply) Header() http.Header    { return r.header }
func (r *reply) WriteHeader(status int) { r.status = status }

func (r *reply) Write(data []byte) (int, error) {
	r.body = append(r.body, data...)
	return len(data), nil
}

func (r *reply) writeTo(w http.ResponseWriter) {
	maps.Copy(w.Header(), r.header)
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body)
}

func (r *reply) size() int {
	const overhead = 1 << 10
	size := overhead + len(r.body)
	for _, values := range r.header {
		for _, value := range values {
			size += len(value)
		}
	}
	return size
}

// held keeps replies for the moment that nginx needs to fetch them. To decide
// again instead would record a request twice, and might come out otherwise.
type held struct {
	mu    sync.Mutex
	byID  map[string]*list.Element
	order list.List // of heldReply, the oldest first
	size  int
}

type heldReply struct {
	id string
	*reply
}

// put drops the oldest replies that nobody has fetched, if it needs their room.
func (h *held) put(r *reply) (id string) {
	id = rand.Text()
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byID == nil {
		h.byID = map[string]*list.Element{}
	}
	for h.size += r.size(); h.size > maxHeld && h.order.Len() > 0; {
		h.remove(h.order.Front())
	}
	h.byID[id] = h.order.PushBack(heldReply{id, r})
	return id
}

// take returns a reply once, and then nil.
func (h *held) take(id string) *reply {
	h.mu.Lock()
	defer h.mu.Unlock()
	if element := h.byID[id]; element != nil {
		return h.remove(element)
	}
	return nil
}

func (h *held) remove(element *list.Element) *reply {
	kept := h.order.Remove(element).(heldReply)
	delete(h.byID, kept.id)
	h.size -= kept.size()
	return kept.reply
}
