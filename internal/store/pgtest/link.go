package pgtest

import (
	"bytes"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
)

// Link is one node's way to a database, which a test can cut.
type Link struct {
	URL string

	era     atomic.Int64 // odd while cut
	trigger atomic.Pointer[[]byte]
}

// NewLink relays to the server of a database's URL until the test ends.
func NewLink(t testing.TB, database string) *Link {
	t.Helper()
	address, err := url.Parse(database)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	server := address.Host
	address.Host = listener.Addr().String()
	l := &Link{URL: address.String()}
	var open []net.Conn
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", server)
			if err != nil {
				_ = near.Close()
				continue
			}
			open = append(open, near, far)
			era := l.era.Load()
			go l.relay(near, far, era)
			go l.relay(far, near, era)
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		accepting.Wait()
		for _, c := range open {
			_ = c.Close()
		}
	})
	return l
}

// Cut drops all traffic from now on, and tells neither side.
func (l *Link) Cut() { l.era.Or(1) }

// CutAfter cuts once text is on its way, so that it arrives and its answer does not.
func (l *Link) CutAfter(text string) { l.trigger.Store(new([]byte(text))) }

// Mend lets new connections through. One from before is closed when next used.
func (l *Link) Mend() { l.era.Add(l.era.Load() % 2) }

func (l *Link) relay(from, to net.Conn, era int64) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		switch now := l.era.Load(); {
		case now%2 == 1 && err != nil:
			return
		case now%2 == 1:
		case now != era || err != nil:
			_, _ = from.Close(), to.Close()
			return
		default:
			if text := l.trigger.Load(); text != nil && bytes.Contains(buffer[:n], *text) {
				l.trigger.Store(nil)
				l.Cut()
			}
			_, _ = to.Write(buffer[:n]) // the other direction notices
		}
	}
}
