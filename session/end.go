package session

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
)

// End ends sessions on every host. They are refused from now on even if the
// store fails; the next Sweep or Flush then tries the store again.
func (m *Manager) End(ctx context.Context, ids ...ID) error {
	m.writing.Lock()
	defer m.writing.Unlock()
	m.mu.Lock()
	for _, id := range ids {
		if e := m.sessions[id]; e != nil {
			m.forget(e)
		} else if m.shared != nil { // News of it may be on its way.
			m.undeleted[id] = true
		}
	}
	m.mu.Unlock()
	return m.deleteEnded(ctx)
}

// Sessions returns the sessions that have not ended, in no order.
func (m *Manager) Sessions() []Session {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := make([]Session, 0, len(m.sessions))
	for _, e := range m.sessions {
		all = append(all, e.Session)
	}
	return all
}

// Sweep removes what has expired and stores recent activity. Call it every few
// seconds. After a crash a session then looks at most a tenth of the idle time
// older than it is.
func (m *Manager) Sweep(ctx context.Context) error {
	return m.sweep(ctx, m.opts.Idle/10)
}

// Flush is a Sweep that stores all activity. Call it before exiting.
func (m *Manager) Flush(ctx context.Context) error {
	return m.sweep(ctx, 0)
}

func (m *Manager) sweep(ctx context.Context, slack time.Duration) error {
	m.writing.Lock()
	defer m.writing.Unlock()
	if m.shared != nil {
		return m.sweepShared(ctx, slack)
	}
	now := m.opts.Now()
	var active []Record
	m.mu.Lock()
	for code, o := range m.codes {
		if !now.Before(o.expires) {
			m.dropCode(code)
		}
	}
	for _, e := range m.sessions {
		if m.live(e, now) != nil {
			m.forget(e)
		} else if e.Seen.Sub(e.savedSeen) > slack {
			active = append(active, e.record())
		}
	}
	m.mu.Unlock()

	if err := m.deleteEnded(ctx); err != nil || len(active) == 0 {
		return err
	}
	if err := m.opts.Store.SaveSessions(ctx, active); err != nil {
		return fmt.Errorf("saving activity: %w", err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, r := range active {
		m.sessions[r.ID].savedSeen = r.Seen
	}
	return nil
}

// forget needs both locks.
func (m *Manager) forget(e *entry) {
	m.unindex(e)
	delete(m.sessions, e.ID)
	m.undeleted[e.ID] = true
}

// deleteEnded needs the writing lock.
func (m *Manager) deleteEnded(ctx context.Context) error {
	m.mu.Lock()
	ids := slices.Collect(maps.Keys(m.undeleted))
	m.mu.Unlock()
	if len(ids) == 0 {
		return nil
	}
	// A client that hangs up must not leave its logout unwritten.
	if err := m.opts.Store.DeleteSessions(context.WithoutCancel(ctx), ids); err != nil {
		return fmt.Errorf("deleting sessions: %w", err)
	}
	// A Refresh that is under way may have read them before that.
	m.refreshing.Lock()
	defer m.refreshing.Unlock()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.undeleted = map[ID]bool{}
	return nil
}
