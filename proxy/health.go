package proxy

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"
)

// watched is false for a lone server without a check of its own, which gets every request anyway.
func (b *backend) watched() bool { return len(b.servers) > 1 || b.route.Health != Health{} }

// checkDue begins the checks whose time has come, and waits for none.
func (b *backend) checkDue(now time.Time) {
	if !b.watched() || b.open.Err() != nil {
		return
	}
	for _, s := range b.servers {
		if !s.checking.TryLock() {
			continue
		}
		if now.Sub(s.checked) < cmp.Or(b.route.Health.Interval, 5*time.Second) {
			s.checking.Unlock()
			continue
		}
		s.checked = now
		go func() {
			defer s.checking.Unlock()
			if err := b.check(s); b.open.Err() == nil {
				b.mark(s, err)
			}
		}()
	}
}

// check takes a new connection, so that TLS is graded each time.
func (b *backend) check(s *server) error {
	health, address := b.route.Health, s.address
	ctx, cancel := context.WithTimeout(b.open, cmp.Or(health.Timeout, 3*time.Second))
	defer cancel()
	if health.Path == "" {
		dial := b.checks.DialContext
		if address.Scheme == "https" {
			dial = b.checks.DialTLSContext
		}
		conn, err := dial(ctx, "tcp", dialAddress(address))
		if err == nil {
			_ = conn.Close()
		}
		return err
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, address.Scheme+"://"+address.Host+health.Path, nil)
	if err != nil {
		return err
	}
	r.Host, r.Close = b.host, true
	r.Header.Set("User-Agent", "Rolegate health check")
	r.Header.Set("X-Forwarded-Proto", "https")
	reply, err := b.checks.RoundTrip(r)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode < http.StatusOK || reply.StatusCode >= http.StatusBadRequest {
		return fmt.Errorf("the check got the status %d", reply.StatusCode)
	}
	return nil
}

// mark takes a server out of turn for a fault, and puts it back for none.
func (b *backend) mark(s *server, fault error) {
	if !b.watched() || s.down.Swap(fault != nil) == (fault != nil) {
		return
	}
	s.faults.Store(0)
	log := b.log.With("host", b.route.Host, "path", cmp.Or(b.route.Path, "/"), "backend", s.address.Host)
	if fault != nil {
		log.Warn("backend down", "error", fault.Error())
	} else {
		log.Info("backend up")
	}
}
