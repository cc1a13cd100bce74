package proxy

// leased is the gateway's own Gate, which knows when its node may have missed a change.
type leased interface{ Current() error }

// notCurrent is no fault of a caller's, so even a partner's request goes to Gate.Challenge with it.
type notCurrent struct{ error }

func (e notCurrent) Unwrap() error { return e.error }

// current binds every exchange, also one that has no Caller.Alive to ask: a stranger's, or a partner's.
func (p *Proxy) current() error {
	if gate, ok := p.opts.Gate.(leased); ok {
		if err := gate.Current(); err != nil {
			return notCurrent{err}
		}
	}
	return nil
}
