package sso

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/rolegate/rolegate/internal/store"
)

// With several nodes, a change is made to the stored grant, and comes into memory by refresh.

func parseGrant(data []byte) (g Grant, err error) {
	if err := json.Unmarshal(data, &g); err != nil {
		return g, fmt.Errorf("a stored sign-on is damaged: %w", err)
	}
	return g, nil
}

// refresh reads the named grants again, or with no ids all.
func (b *Broker) refresh(ctx context.Context, ids []string) error {
	stored, err := b.Store.Grants(ctx, ids...)
	if err != nil {
		return err
	}
	found := map[string]Grant{}
	for _, data := range stored {
		g, err := parseGrant(data)
		if err != nil {
			return err
		}
		found[g.ID] = g
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(ids) == 0 {
		for id := range b.grants {
			ids = append(ids, id)
		}
	}
	for _, id := range ids {
		if _, kept := found[id]; !kept && b.grants[id] != nil {
			b.drop(b.grants[id])
		}
	}
	for id, g := range found {
		e := b.grants[id]
		if e == nil {
			e = &entry{}
			b.grants[id] = e
		}
		g.Ended = g.Ended || e.Ended
		if e.Grant, e.allowedBy = g, nil; !g.Ended {
			b.slots[slotOf(g)] = e
		}
	}
	return nil
}

// drop needs the lock.
func (b *Broker) drop(e *entry) {
	e.Ended = true
	if delete(b.grants, e.ID); b.slots[slotOf(e.Grant)] == e {
		delete(b.slots, slotOf(e.Grant))
	}
}

// edit fails with ErrEnded if any node has ended the grant.
func (b *Broker) edit(ctx context.Context, id string, change func(*Grant) error) error {
	return b.Store.EditGrant(context.WithoutCancel(ctx), id, func(data []byte) ([]byte, error) {
		if data == nil {
			return nil, ErrEnded
		}
		g, err := parseGrant(data)
		if err != nil {
			return nil, err
		} else if g.Ended {
			return nil, ErrEnded
		}
		if err := change(&g); err != nil {
			return nil, err
		}
		return json.Marshal(g)
	})
}

// keepShared may leave two grants in a slot if two nodes fill it at once. Each stands and ends like any other.
func (b *Broker) keepShared(ctx context.Context, g Grant) (Grant, error) {
	var former string
	b.mu.Lock()
	if e := b.slots[slotOf(g)]; e != nil && !e.Ended {
		former = e.ID
	}
	b.mu.Unlock()
	err := ErrEnded
	if former != "" {
		err = b.edit(ctx, former, func(stored *Grant) error {
			g.ID, g.Name, g.Notes = stored.ID, stored.Name, stored.Notes
			*stored = g
			return nil
		})
	}
	if errors.Is(err, ErrEnded) {
		err = b.Store.EditGrant(context.WithoutCancel(ctx), g.ID, func([]byte) ([]byte, error) { return json.Marshal(g) })
	}
	if err != nil {
		return g, err
	}
	return g, b.Store.CatchUp(ctx, store.OfGrants)
}

// noteShared drops no note, as the count that its caller has checked may lack another node's.
func (b *Broker) noteShared(ctx context.Context, id, note string) error {
	if err := b.edit(ctx, id, func(g *Grant) error {
		if g.Notes = append(g.Notes, note); len(g.Notes) > 2*MaxNotes {
			return errors.New("the sign-on has too many sessions")
		}
		return nil
	}); err != nil {
		return err
	}
	return b.Store.CatchUp(ctx, store.OfGrants)
}

func (b *Broker) endShared(ctx context.Context, id string) error {
	if err := b.edit(ctx, id, func(g *Grant) error { g.Ended = true; return nil }); !errors.Is(err, ErrEnded) {
		return err
	}
	return nil
}

// tellOnce makes one attempt, unless another node has succeeded. Every node tries, so that none is needed.
func (b *Broker) tellOnce(ctx context.Context, s *Service, g Grant) error {
	if b.Store.Shared() {
		release, err := b.Store.Turn(ctx, "telling "+g.ID)
		if err != nil {
			return err
		}
		defer release()
		stored, err := b.Store.Grants(ctx, g.ID)
		if err != nil {
			return err
		} else if len(stored) == 0 {
			return ErrNothingToTell
		}
		if g, err = parseGrant(stored[0]); err != nil {
			return err
		}
	}
	attempt, cancel := context.WithTimeout(ctx, tellTimeout)
	defer cancel()
	err := s.Tell(attempt, g)
	if err == nil && b.Store.Shared() {
		_ = b.Store.DeleteGrant(context.WithoutCancel(ctx), g.ID) // Retire tries again, and reports it.
	}
	return err
}
