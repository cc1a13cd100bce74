// Package direct sends a request with at most a small body to a plain HTTP/1.1 server, and relays the reply, all on
// the caller's goroutine. It does the work of httputil.ReverseProxy and http.Transport, which need two more.
package direct

import (
	"context"
	"net"
	"slices"
	"sync"
	"time"
)

// Pool holds the connections to one server. Its fields mean what those of http.Transport do.
type Pool struct {
	Dial                   func(context.Context) (net.Conn, error)
	ResponseHeaderTimeout  time.Duration
	IdleConnTimeout        time.Duration
	MaxIdleConns           int
	MaxResponseHeaderBytes int

	mu      sync.Mutex
	idle    []*conn // the longest idle first
	reaping bool    // a timer is set
}

// take returns the connection that was used last, or nil.
func (p *Pool) take() *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return nil
	}
	last := len(p.idle) - 1
	c := p.idle[last]
	p.idle = slices.Delete(p.idle, last, last+1)
	return c
}

func (p *Pool) keep(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) >= p.MaxIdleConns {
		c.close()
		return
	}
	c.use, c.idleSince, p.idle = use{}, time.Now(), append(p.idle, c)
	if !p.reaping {
		p.reaping = true
		time.AfterFunc(p.IdleConnTimeout, p.reap)
	}
}

func (p *Pool) reap() {
	p.mu.Lock()
	defer p.mu.Unlock()
	old := 0
	for ; old < len(p.idle) && time.Since(p.idle[old].idleSince) >= p.IdleConnTimeout; old++ {
		p.idle[old].close()
	}
	p.idle = slices.Delete(p.idle, 0, old)
	if p.reaping = len(p.idle) > 0; p.reaping {
		time.AfterFunc(p.IdleConnTimeout-time.Since(p.idle[0].idleSince), p.reap)
	}
}

// CloseIdleConnections leaves those in use alone.
func (p *Pool) CloseIdleConnections() {
	for c := p.take(); c != nil; c = p.take() {
		c.close()
	}
}
