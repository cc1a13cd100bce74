package session

import "slices"

// bySubject lists each subject's sessions.
type bySubject map[string][]*entry

// SessionsOf returns one subject's sessions that have not ended, in no order.
func (m *Manager) SessionsOf(subject string) []Session {
	m.mu.Lock()
	defer m.mu.Unlock()
	var found []Session
	for _, e := range m.subjects[subject] {
		found = append(found, e.Session)
	}
	return found
}

// Len counts the sessions that have not ended.
func (m *Manager) Len() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.sessions)
}

func (b bySubject) add(e *entry) { b[e.Subject] = append(b[e.Subject], e) }

func (b bySubject) remove(e *entry) {
	if b[e.Subject] = slices.DeleteFunc(b[e.Subject], func(other *entry) bool { return other == e }); len(b[e.Subject]) == 0 {
		delete(b, e.Subject)
	}
}
