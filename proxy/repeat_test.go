package proxy_test

import (
	"bytes"
	"crypto/tls"
	"io"
	"net/http"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// rebuffing logs Anna in to a wiki on an HTTP/2 server, which then rebuffs so many requests before it answers 200.
func rebuffing(s *testsite.Site, times int32, rebuff func(f *http2.Framer, stream uint32) error) (anna *testsite.Client, arrivals *atomic.Int32) {
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{
		Certificates: []tls.Certificate{s.Issue(exampleca.Server("backend.example"), nil).TLS()}, NextProtos: []string{"h2"},
	})
	s.Must(err)
	s.T.Cleanup(func() { _ = listener.Close() })
	var ok bytes.Buffer
	s.Must(hpack.NewEncoder(&ok).WriteField(hpack.HeaderField{Name: ":status", Value: "200"}))
	var left atomic.Int32
	arrivals = new(atomic.Int32)
	serve := func(conn io.ReadWriteCloser) {
		defer conn.Close()
		_, _ = io.CopyN(io.Discard, conn, int64(len(http2.ClientPreface)))
		f := http2.NewFramer(conn, conn)
		for err := f.WriteSettings(); err == nil; {
			var frame http2.Frame
			frame, err = f.ReadFrame()
			switch frame := frame.(type) {
			case *http2.SettingsFrame:
				if !frame.IsAck() {
					err = f.WriteSettingsAck()
				}
			case *http2.HeadersFrame:
				if arrivals.Add(1); left.Add(-1) >= 0 {
					err = rebuff(f, frame.StreamID)
				} else {
					err = f.WriteHeaders(http2.HeadersFrameParam{StreamID: frame.StreamID, BlockFragment: ok.Bytes(), EndHeaders: true, EndStream: true})
				}
			}
		}
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serve(conn)
		}
	}()
	sendWikiTo(s, "https://"+listener.Addr().String())
	s.Route("tls: {ca: root.crt, server_name: backend.example}")
	s.Serve()
	anna = s.LoggedIn(s.Anna, "wiki")
	arrivals.Store(0)
	left.Store(times)
	return anna, arrivals
}

// Unlike REFUSED_STREAM, this reset does not promise that nothing was done (RFC 9113, section 8.7).
func TestAWriteThatAnHTTP2ServerResetsIsNotRepeated(t *testing.T) {
	for name, c := range map[string]struct{ method, keys string }{
		"POST": {"POST", ""}, "DELETE": {"DELETE", ""}, "a macro": {"POST", "macro: {path: /pay, changes: true}"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			if s.Rule("allow delete if role = Engineer;"); c.keys != "" {
				s.Route(c.keys)
			}
			anna, arrivals := rebuffing(s, 50, func(f *http2.Framer, stream uint32) error { return f.WriteRSTStream(stream, http2.ErrCodeProtocol) })
			expect(t, "status", anna.Send(anna.Request(c.method, s.URL("wiki", "/"), "")).Status, http.StatusBadGateway)
			expect(t, "requests at the server", arrivals.Load(), 1)
		})
	}
}

// A server that ends each connection after so many requests says this to those that are under way.
func TestAReadThatAnHTTP2ServerHasNotBegunIsSentAgain(t *testing.T) {
	s := newSite(t)
	anna, _ := rebuffing(s, 2, func(f *http2.Framer, _ uint32) error { return f.WriteGoAway(0, http2.ErrCodeNo, nil) })
	expect(t, "status", anna.Open("wiki", "/").Status, http.StatusOK)
}

func TestAReadThatAnHTTP2ServerAlwaysResetsEnds(t *testing.T) {
	s := newSite(t)
	anna, arrivals := rebuffing(s, 1000, func(f *http2.Framer, stream uint32) error { return f.WriteRSTStream(stream, http2.ErrCodeProtocol) })
	expect(t, "status", anna.Open("wiki", "/").Status, http.StatusBadGateway)
	expect(t, "requests at the server", arrivals.Load(), 32)
}
