package proxy

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/internal/jsonlog"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/direct"
	"github.com/rolegate/rolegate/proxy/internal/filter"
	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// queryEnds would end a query early for the backend, and not for the policy. HTTP/2 can carry a space.
var queryEnds = strings.NewReplacer("#", "%23", " ", "%20")

func (x *exchange) forward(identity headers.List) {
	if x.route.filter != nil && x.upgrade {
		x.refuse(Refusal{Status: http.StatusBadGateway, Reason: unfilterable, Detail: "replies from here are filtered, which a WebSocket cannot be"})
		return
	}
	if x.upgrade && x.r.ContentLength != 0 {
		x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-body", Detail: "a request for a WebSocket has no body"})
		return
	}
	s := x.proxy.streams.open(x)
	s.closing, s.trip = slices.Contains(x.w.Header()["Connection"], "close"), trip{backend: x.route.backend, upgrade: x.upgrade}
	defer x.proxy.streams.close(s)
	defer s.log() // deferred, since a broken reply leaves by panic

	out, header := x.rewrite(identity)
	if x.goesDirect() {
		s.sendDirect(out, header)
	} else {
		s.sendByTransport(out, header.Header())
	}
}

// rewrite returns the request as the backend is to get it, by either way.
func (x *exchange) rewrite(identity headers.List) (direct.Request, headers.List) {
	rt := x.route
	out := direct.Request{Method: x.r.Method, Host: rt.backend.host, Target: x.path.Escaped}
	if query := x.r.URL.RawQuery; query != "" || x.r.URL.ForceQuery {
		out.Target += "?" + queryEnds.Replace(query)
	}
	h := identity.With("X-Forwarded-Proto", "https").With("X-Forwarded-Host", rt.mapping.Public.Host).With("X-Forwarded-Port", x.proxy.port)
	if h = x.passTrace(x.rewriteDestination(headers.Passed(h, x.r.Header))); x.upgrade {
		h = h.With("Connection", "Upgrade").With("Upgrade", x.r.Header.Get("Upgrade"))
	}
	if rt.filter != nil {
		out.Method, h = filter.AskForWhole(out.Method, h)
	}
	if x.r.ContentLength == 0 {
		// Some backends send a body all the same, which could pass for the next person's reply.
		out.Close = out.Method == http.MethodHead
	} else {
		// A backend that expects no body may take it for the next request (RFC 9110, section 9.3.1).
		// A stranger is not trusted to find only backends that read theirs.
		out.Close = direct.Safe(out.Method) || out.Method == http.MethodDelete || x.caller == nil
	}
	return out, h
}

func (s *stream) prepareReply(reply *http.Response) error {
	if reply.StatusCode == http.StatusSwitchingProtocols {
		conn, ok := reply.Body.(io.ReadWriteCloser)
		if !ok || !s.upgrade {
			return errors.New("the service switched protocols without being asked")
		}
		reply.Body = &tunnel{ReadWriteCloser: conn, stream: s}
	} else {
		types, typed := reply.Header["Content-Type"]
		events := len(types) > 0 && strings.HasPrefix(strings.ToLower(types[0]), "text/event-stream")
		reply.Body = &download{ReadCloser: reply.Body, stream: s, pushed: events}
		if s.route.filter != nil {
			if err := s.filterResponse(reply); err != nil {
				return err
			}
		}
		if !typed {
			s.w.Header()["Content-Type"] = nil // or the server would guess one
		}
		if s.closing || s.uploading.Load() {
			s.closeConnection()
		}
	}
	s.route.mapping.Apply(reply.Header)
	return s.begin(reply.StatusCode)
}

// closeConnection keeps an HTTP/1 connection from being reused when an unread
// body or a passed deadline has left it in no known state.
func (x *exchange) closeConnection() {
	if x.r.ProtoMajor == 1 {
		x.w.Header().Set("Connection", "close")
	}
}

func (s *stream) fail(err error) {
	if err = cmp.Or(s.cause(), err); s.status.Load() != 0 || errors.Is(err, context.Canceled) {
		panic(http.ErrAbortHandler) // nobody is left to tell
	}
	s.closeConnection()
	s.refused = true
	if ended, ok := errors.AsType[loginEnded](err); ok {
		s.challenge(ended.error)
		return
	}
	refusal := backendFault(err)
	refusal.Log = []slog.Attr{slog.String("backend", cmp.Or(s.trip.last, s.route.To.Host)), slog.String("error", err.Error())}
	_, isUnsigned := errors.AsType[unsigned](err)
	switch withheld, isWithheld := errors.AsType[withheldReply](err); {
	case isWithheld:
		refusal.Reason, refusal.Detail = unfilterable, withheld.detail()
	case isUnsigned:
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusServiceUnavailable, assertion.Unsigned, assertion.UnsignedDetail
	case errors.Is(err, errNoHistory):
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusServiceUnavailable, "unavailable", errNoHistory.Error()
	case errors.Is(err, errPositionLost), errors.Is(err, errNoLongerAllowed):
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusForbidden, "denied", err.Error()
	case s.uploadBroke.Load() && refusal.Status != http.StatusGatewayTimeout:
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusBadRequest, "bad-body", "the request's body is malformed or cut short"
	}
	s.refuse(refusal)
}

func (s *stream) log() {
	if s.refused {
		return
	}
	attrs := append(s.appendAttrs(make([]slog.Attr, 0, 16)),
		slog.String("method", s.r.Method), slog.String("host", s.route.Host), slog.String("path", s.path.Escaped),
		slog.String("client", origin.ClientText(s.r)), slog.Int("status", int(s.status.Load())),
		slog.Int64("ms", s.proxy.opts.Now().Sub(s.began).Milliseconds()))
	if len(s.route.AlsoTo) > 0 && s.trip.last != "" {
		attrs = append(attrs, slog.String("backend", s.trip.last))
	}
	attrs = append(attrs, s.filtered...)
	if err := cmp.Or(s.cause(), s.downloadErr); err != nil {
		attrs = append(attrs, slog.String("cut", err.Error()))
	}
	jsonlog.Routine(s.r.Context(), s.proxy.opts.Log, "forwarded", attrs)
}
