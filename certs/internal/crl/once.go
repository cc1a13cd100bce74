package crl

import (
	"runtime"
	"sync"
	"weak"
)

// inMemory keeps a list from being held twice, whichever files and addresses it
// comes from. Like package unique it changes no result, and keeps nothing alive.
var inMemory registry

type fingerprint = [32]byte

type registry struct {
	lists sync.Map // from a fingerprint to a weak.Pointer[List]
}

func (r *registry) find(l *List) *List {
	if pointer, known := r.lists.Load(l.Signature.Fingerprint()); known {
		return pointer.(weak.Pointer[List]).Value()
	}
	return nil
}

func (r *registry) add(l *List) {
	if key, pointer := l.Signature.Fingerprint(), weak.Make(l); key != (fingerprint{}) {
		r.lists.Store(key, pointer)
		runtime.AddCleanup(l, func(key fingerprint) { r.lists.CompareAndDelete(key, pointer) }, key)
	}
}
