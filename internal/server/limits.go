package server

import (
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/requestid"
)

const (
	maxHeader = 128 << 10
	// headerSlack is read beyond maxHeader, so that the refusal can say why. Past it the HTTP server refuses by itself.
	headerSlack = 32 << 10
	// chainWeight is how many bytes of certificates count as one login, since long chains are costly to refuse.
	chainWeight = 4 << 10
	// headerTimeout is for a request at a side port, and for the body of one that the gateway answers itself.
	headerTimeout = 20 * time.Second
)

func (s *Server) limitSessions() {
	s.gate.MaxSessions = s.config.Limits.Sessions
	s.gate.Crowded = func() { s.metrics.Refused(string(limits.TooManySessions)) }
}

// limitMain counts the connections at the gateway's own port.
func (s *Server) limitMain(listener net.Listener) net.Listener {
	for _, excess := range limits.Excesses() {
		s.metrics.Expect(string(excess))
	}
	l := s.config.Limits
	connections := min(l.Connections, limits.Room())
	if connections < l.Connections {
		s.log.Info("the limit on open files lowers limits.connections", "connections", connections)
	}
	return s.limit(listener, connections)
}

func (s *Server) limit(listener net.Listener, connections int) net.Listener {
	l := s.config.Limits
	return limits.Listen(listener, limits.PortOptions{
		// One address cannot fill a port.
		Connections: connections, AddressConnections: min(l.AddressConnections, max(connections*3/4, 1)), Handshakes: l.Handshakes,
		Exempt: s.exempt, Now: s.now, Closed: func(why limits.Excess) { s.metrics.Refused(string(why)) },
	})
}

// exempt includes proxies, which stand for many clients. Behind one that is not listed, every address is its own.
func (s *Server) exempt(address netip.Addr) bool {
	p := s.config.Proxies
	return s.config.Limits.Exempt.Has(address) || p.HTTP.Has(address) || p.TCP.Has(address) || p.Always && len(p.HTTP)+len(p.TCP) == 0
}

// limited refuses the requests that are past a limit. Logins are counted unless that is nil.
func (s *Server) limited(next http.Handler, logins *limits.Rate) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if framingInDoubt(r) {
			w.Header().Set("Connection", "close")
		}
		excess := limits.Passed(r.Context())
		switch {
		case excess != "":
		case headerSize(r) > maxHeader:
			excess = limits.HeaderTooLarge
		case logins != nil && !s.mayLogIn(r, logins):
			excess = limits.TooManyLogins
		default:
			next.ServeHTTP(w, r)
			return
		}
		s.refuseExcess(w, r, excess)
	})
}

// framingInDoubt is true if a proxy in front may have seen the request end elsewhere, so that nothing after it
// may be read (RFC 9112, section 6.1). Go has by now dropped a Content-Length beside chunks, and the chunks of HTTP/1.0.
func framingInDoubt(r *http.Request) bool {
	return len(r.TransferEncoding) > 0 || !r.ProtoAtLeast(1, 1)
}

// headerSize counts as HTTP/1.1 would be written.
func headerSize(r *http.Request) int {
	size := len(r.Method) + len(r.RequestURI) + len(r.Host)
	for name, values := range r.Header {
		for _, value := range values {
			size += len(name) + len(value) + len(": \r\n")
		}
	}
	return size
}

// loginWeight is how many logins a request counts as, whatever comes of it.
func (s *Server) loginWeight(r *http.Request) int {
	host, chain, size := origin.Host(r.Host), r.TLS.PeerCertificates, 0
	for _, c := range chain {
		size += len(c.Raw)
	}
	switch {
	case host == s.config.LoginHost && size > 0, host == s.config.Host && r.Method == http.MethodPost && r.URL.Path == "/login":
		return 1 + size/chainWeight
	// Where every connection brings a card, one that is refused is validated anew for each request.
	case size >= chainWeight && !s.rules.Load().Cards.Remembers(chain[0].Raw) && !s.edition.Load().Partners.Remembers(chain[0]):
		return size / chainWeight
	}
	return 0
}

func (s *Server) mayLogIn(r *http.Request, logins *limits.Rate) bool {
	weight := s.loginWeight(r)
	if weight == 0 {
		return true
	}
	r, _ = s.config.Proxies.Resolve(r) // dispatch refuses what fails here
	client := origin.Client(r)
	return s.exempt(client) || logins.Take(client, weight, s.now())
}

func (s *Server) refuseExcess(w http.ResponseWriter, r *http.Request, excess limits.Excess) {
	refusal := pages.Because(http.StatusTooManyRequests, string(excess), excess.Error())
	refusal.Title, refusal.Advice = "The gateway is busy", "Try again in a minute. If it goes on, tell the people who run this gateway."
	switch excess {
	case limits.Full:
		refusal.Status = http.StatusServiceUnavailable
	case limits.HeaderTooLarge:
		refusal.Status, refusal.Title, refusal.Advice = http.StatusRequestHeaderFieldsTooLarge, "", "Deleting this site's cookies may help."
	}
	if excess != limits.HeaderTooLarge {
		w.Header().Set("Retry-After", "60")
	}
	w.Header().Set("Connection", "close")
	r, _ = s.config.Proxies.Resolve(r.WithContext(requestid.New(r.Context()))) // for the log alone
	s.gate.Pages.Refuse(w, r, refusal)
}

// bound sets what keeps a slow client from holding a connection. The proxy lifts
// the two deadlines of a request once it is a stream, which has its own watch.
func (s *Server) bound(web *http.Server) *http.Server {
	l := s.config.Limits
	web.ReadHeaderTimeout, web.ReadTimeout, web.WriteTimeout, web.IdleTimeout = l.Header, l.Request, l.Request, l.Idle
	web.MaxHeaderBytes = maxHeader + headerSlack
	// A client that reads nothing at all would never see its streams reset.
	stall := 10 * time.Minute
	for _, route := range s.config.Routes {
		stall = max(stall, route.Timeouts.Idle)
	}
	// A table of the headers that we have sent would cost each idle connection a kilobyte. Zero means the default.
	web.HTTP2 = &http.HTTP2Config{MaxConcurrentStreams: 250, MaxEncoderHeaderTableSize: 1, WriteByteTimeout: stall}
	return web
}
