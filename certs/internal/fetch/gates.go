package fetch

import (
	"context"
	"sync"
	"sync/atomic"
)

// gates let one fetch at a time through to each address.
type gates struct {
	mu   sync.Mutex
	open map[string]*gate
}

type gate struct {
	users int
	// A refresh needs both, so that a login queues behind one refresh at most.
	background, turn chan struct{}
	timeout          atomic.Pointer[Unreachable] // the latest
}

func (gs *gates) pass(ctx context.Context, address string, background bool, fetch func() error) error {
	g := gs.join(address)
	defer gs.leave(address, g)
	before := g.timeout.Load()
	locks := []chan struct{}{g.turn}
	if background {
		locks = []chan struct{}{g.background, g.turn}
	}
	for _, lock := range locks {
		select {
		case lock <- struct{}{}:
			defer func() { <-lock }()
		case <-ctx.Done():
			return Unreachable{Cause: ctx.Err()}
		}
	}
	// Those in the queue share a timeout, rather than sit through one each.
	if timeout := g.timeout.Load(); timeout != before {
		return *timeout
	}
	err := fetch()
	if timeout, ok := timedOut(err); ok {
		g.timeout.Store(&timeout)
	}
	return err
}

func (gs *gates) join(address string) *gate {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	if gs.open == nil {
		gs.open = map[string]*gate{}
	}
	g := gs.open[address]
	if g == nil {
		g = &gate{background: make(chan struct{}, 1), turn: make(chan struct{}, 1)}
		gs.open[address] = g
	}
	g.users++
	return g
}

func (gs *gates) leave(address string, g *gate) {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	if g.users--; g.users == 0 {
		delete(gs.open, address)
	}
}
