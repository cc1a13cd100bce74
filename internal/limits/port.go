package limits

import (
	"net"
	"net/netip"
	"sync"
	"time"
)

// A refusal that a person can read costs a handshake. This many connections past a
// limit get one each second, and are held for so long. The rest are closed unread.
const (
	toldEachSecond = 20
	tellingTime    = 5 * time.Second
)

// PortOptions are the limits of one listener.
type PortOptions struct {
	Connections, AddressConnections, Handshakes int

	Exempt func(netip.Addr) bool // from all but Connections
	Now    func() time.Time
	// Closed is told of each connection that ends without an answer.
	Closed func(Excess)
}

type port struct {
	net.Listener
	opts             PortOptions
	handshakes, told *Rate

	mu    sync.Mutex
	total int
	open  map[netip.Addr]int
}

// Listen counts the connections of a listener. The server must use NewContext, and ask Passed about each request.
func Listen(listener net.Listener, opts PortOptions) net.Listener {
	return &port{
		Listener: listener, opts: opts, open: map[netip.Addr]int{},
		handshakes: NewRate(opts.Handshakes, time.Minute), told: NewRate(toldEachSecond, time.Second),
	}
}

// Accept leaves the counting to the first Read, since a PROXY header may have to be awaited to learn the address.
func (p *port) Accept() (net.Conn, error) {
	accepted, err := p.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &conn{Conn: accepted, port: p}, nil
}

// enter counts a connection unless it is past a limit.
func (p *port) enter(address netip.Addr) Excess {
	exempt, key := p.opts.Exempt(address), source(address)
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case !exempt && p.open[key] >= p.opts.AddressConnections:
		return TooManyConnections
	case p.total >= p.opts.Connections:
		return Full
	case !exempt && !p.handshakes.Take(address, 1, p.opts.Now()):
		return TooManyHandshakes
	}
	p.total++
	p.open[key]++
	return ""
}

func (p *port) leave(address netip.Addr) {
	key := source(address)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.total--
	if p.open[key]--; p.open[key] == 0 {
		delete(p.open, key)
	}
}
