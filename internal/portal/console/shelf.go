package console

import (
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/policy"
)

const (
	shelfLife = time.Hour
	shelfRoom = 32 << 20 // bytes
)

// shelf holds answers while their authors fetch their cards. When it is full, the oldest goes.
type shelf struct {
	mu    sync.Mutex
	items []shelved // the oldest first
	size  int
}

type slot struct {
	subject  policy.Subject
	proposal int64
}

type shelved struct {
	slot
	form string
	at   time.Time
}

func (s *shelf) put(at slot, form url.Values, now time.Time) {
	s.drop(at)
	s.mu.Lock()
	defer s.mu.Unlock()
	item := shelved{at, form.Encode(), now}
	s.items, s.size = append(s.items, item), s.size+len(item.form)
	for len(s.items) > 1 && (s.size > shelfRoom || now.Sub(s.items[0].at) > shelfLife) {
		s.size -= len(s.items[0].form)
		s.items = slices.Delete(s.items, 0, 1)
	}
}

// get returns nil for an empty slot.
func (s *shelf) get(at slot, now time.Time) url.Values {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, item := range slices.Backward(s.items) {
		if item.slot == at && now.Sub(item.at) <= shelfLife {
			form, _ := url.ParseQuery(item.form) // put has encoded it
			return form
		}
	}
	return nil
}

func (s *shelf) drop(at slot) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items = slices.DeleteFunc(s.items, func(item shelved) bool {
		if item.slot == at {
			s.size -= len(item.form)
		}
		return item.slot == at
	})
}
