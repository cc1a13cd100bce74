package proxy

import (
	"net/http"
	"sync"

	"github.com/rolegate/rolegate/internal/gather"
)

// client is where a stream's reply is written.
type client struct{ *stream }

func (c client) Header() http.Header { return c.w.Header() }

// Unwrap is for http.ResponseController.
func (c client) Unwrap() http.ResponseWriter { return c.w }

// WriteHeader sees to interim replies, which are written unasked.
func (c client) WriteHeader(status int) {
	if status < http.StatusOK {
		if c.route.filter != nil {
			return
		}
		c.route.mapping.Apply(c.w.Header())
	}
	c.w.WriteHeader(status)
}

// Write sends a large piece with one system call. An HTTP/2 connection is not this request's to hold.
func (c client) Write(p []byte) (n int, err error) {
	if len(p) < gather.Worthwhile || c.r.ProtoMajor != 1 {
		return c.w.Write(p)
	}
	err = gather.Writes(c.r.Context(), func() (err error) {
		if n, err = c.w.Write(p); err == nil {
			_ = c.control.Flush() // a failure shows at the next write
		}
		return err
	})
	return n, err
}

// buffers implements httputil.BufferPool.
type buffers struct{ pool sync.Pool }

type buffer = [32 << 10]byte

func (b *buffers) Get() []byte {
	if reused, ok := b.pool.Get().(*buffer); ok {
		return reused[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(p []byte) { b.pool.Put((*buffer)(p)) }
