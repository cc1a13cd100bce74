package rolekeys

import (
	"log/slog"
	"os"
	"time"
)

const (
	retryPause = 5 * time.Second
	// A request that got the former key may still be about to sign.
	formerKeyGrace = time.Minute
)

// stamp tells the versions of a file apart. It is zero for a missing file.
type stamp struct{ info os.FileInfo }

func stampOf(path string) stamp {
	info, _ := os.Stat(path) // reading the file will say why
	return stamp{info}
}

func (s stamp) equal(t stamp) bool {
	if s.info == nil || t.info == nil {
		return s.info == t.info
	}
	return os.SameFile(s.info, t.info) && s.info.Size() == t.info.Size() && s.info.ModTime().Equal(t.info.ModTime())
}

// Refresh takes up certificate files that have changed, and logs the result.
// Call it about once a second. It returns at once, as a token may hang. A file
// that cannot be used leaves the last good key in force, and is tried again.
func (r *Ring) Refresh(now time.Time, log *slog.Logger) {
	if len(r.places) == 0 || !r.refreshing.CompareAndSwap(false, true) {
		return
	}
	go func() {
		defer r.refreshing.Store(false)
		for _, p := range r.places {
			r.refresh(p, now, log)
		}
	}()
}

func (r *Ring) refresh(p *place, now time.Time, log *slog.Logger) {
	file := stampOf(p.Certificate)
	if file.equal(p.current.Load().stamp) || file.equal(p.failed) && now.Before(p.retry) {
		return
	}
	if err := r.takeUp(p, now); err != nil {
		if p.failed, p.retry = file, now.Add(retryPause); p.complaint != err.Error() {
			p.complaint = err.Error()
			log.Error("a role key is not reloaded; the last good one stays in force", "position", p.Position.String(), "error", p.complaint)
		}
		return
	}
	p.complaint = ""
	log.Info("reloaded", "part", "role key", "position", p.Position.String(), "serial", p.current.Load().chain[0].SerialNumber.Text(16))
}

func (r *Ring) takeUp(p *place, now time.Time) error {
	next, err := r.read(p.Entry)
	if err != nil {
		return err
	}
	if err := checkDates(p.Position, next.chain[0], now); err != nil {
		return err
	}
	last := p.current.Load()
	if sameKey(last.signer.Public(), next.chain[0].PublicKey) {
		next.signer = last.signer
		p.current.Store(next)
		return nil
	}
	if next.signer, err = p.open(next.chain[0]); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return next.signer.Close()
	}
	r.opened[next.signer] = true
	p.current.Store(next)
	time.AfterFunc(formerKeyGrace, func() {
		_ = last.signer.Close()
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.opened, last.signer)
	})
	return nil
}
