package proxy

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/proxy/internal/direct"
	"github.com/rolegate/rolegate/proxy/internal/filter"
	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// Failures are logged here, with their request.
var silent = log.New(io.Discard, "", 0)

// queryEnds would end a query early for the backend, and not for the policy. HTTP/2 can carry a space.
var queryEnds = strings.NewReplacer("#", "%23", " ", "%20")

func (x *exchange) forward(identity http.Header) {
	if x.route.filter != nil && x.upgrade {
		x.refuse(Refusal{Status: http.StatusBadGateway, Reason: unfilterable, Detail: "replies from here are filtered, which a WebSocket cannot be"})
		return
	}
	if x.upgrade && x.r.ContentLength != 0 {
		x.refuse(Refusal{Status: http.StatusBadRequest, Reason: "bad-body", Detail: "a request for a WebSocket has no body"})
		return
	}
	ctx, cancel := context.WithCancelCause(x.r.Context())
	defer cancel(nil)
	s := x.proxy.streams.open(x, cancel)
	s.closing = x.w.Header().Get("Connection") == "close"
	defer x.proxy.streams.close(s)
	defer x.logForwarded(ctx, s) // deferred, since a broken reply leaves by panic

	// Otherwise the first byte of a reply would discard the rest of an upload.
	_ = s.control.EnableFullDuplex()
	s.trip = trip{backend: x.route.backend, upgrade: x.upgrade}
	relay := &httputil.ReverseProxy{
		Transport:    &s.trip,
		Rewrite:      func(pr *httputil.ProxyRequest) { x.rewrite(pr.Out, identity, s) },
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) { x.fail(cmp.Or(context.Cause(ctx), err), s) },
		BufferPool:   &x.proxy.buffers,
		ErrorLog:     silent,
	}
	relay.ModifyResponse = func(reply *http.Response) error {
		if !direct.Arrived(reply) {
			relay.FlushInterval = 50 * time.Millisecond
		}
		return x.prepareReply(reply, s)
	}
	relay.ServeHTTP(headers.Interim{ResponseWriter: x.w, Mapping: &x.route.mapping, Drop: x.route.filter != nil}, x.r.WithContext(ctx))
}

func (x *exchange) rewrite(out *http.Request, identity http.Header, s *stream) {
	rt := x.route
	decoded, _ := url.PathUnescape(x.path.Escaped) // Clean wrote it
	// ReverseProxy has dropped the parameters that Go cannot parse, such as a;b.
	out.URL = &url.URL{
		Scheme: rt.To.Scheme, Host: rt.To.Host, Path: decoded, RawPath: x.path.Escaped,
		RawQuery: queryEnds.Replace(x.r.URL.RawQuery), ForceQuery: x.r.URL.ForceQuery,
	}
	out.Host = rt.backend.host
	x.rewriteDestination(out)

	h := out.Header
	headers.Strip(h)
	if !x.upgrade {
		h.Del("Connection")
		h.Del("Upgrade")
	}
	h.Set("X-Forwarded-Proto", "https")
	h.Set("X-Forwarded-Host", rt.mapping.Public.Host)
	h.Set("X-Forwarded-Port", strconv.Itoa(x.proxy.opts.Port))
	maps.Copy(h, identity)
	x.passTrace(out)

	if rt.filter != nil {
		filter.AskForWhole(out)
	}

	// The policy has not seen a trailer, so none may stand in for a field.
	if len(rt.fields) > 0 {
		out.Trailer = nil
	}
	headers.Strip(out.Trailer)
	// Some backends send a body all the same, which could pass for the next person's reply.
	out.Close = out.Method == http.MethodHead
	if out.Body != nil {
		// A backend that expects no body may take it for the next request (RFC 9110, section 9.3.1).
		out.Close = slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodDelete}, out.Method)
		s.uploading.Store(true)
		out.Body = &upload{ReadCloser: out.Body, stream: s, from: x.r, trailer: out.Trailer}
	}
}

func (x *exchange) prepareReply(reply *http.Response, s *stream) error {
	if reply.StatusCode == http.StatusSwitchingProtocols {
		conn, ok := reply.Body.(io.ReadWriteCloser)
		if !ok || !x.upgrade {
			return errors.New("the service switched protocols without being asked")
		}
		reply.Body = &tunnel{ReadWriteCloser: conn, stream: s}
	} else {
		events := strings.HasPrefix(strings.ToLower(reply.Header.Get("Content-Type")), "text/event-stream")
		reply.Body = &download{ReadCloser: reply.Body, stream: s, pushed: events}
		if x.route.filter != nil {
			if err := s.filterResponse(reply); err != nil {
				return err
			}
		}
		if _, typed := reply.Header["Content-Type"]; !typed {
			x.w.Header()["Content-Type"] = nil // or the server would guess one
		}
		if s.closing || s.uploading.Load() {
			x.closeConnection()
		}
	}
	x.route.mapping.Apply(reply.Header)
	return s.begin(reply.StatusCode)
}

// closeConnection keeps an HTTP/1 connection from being reused when an unread
// body or a passed deadline has left it in no known state.
func (x *exchange) closeConnection() {
	if x.r.ProtoMajor == 1 {
		x.w.Header().Set("Connection", "close")
	}
}

func (x *exchange) fail(err error, s *stream) {
	if s.status.Load() != 0 || errors.Is(err, context.Canceled) {
		panic(http.ErrAbortHandler) // nobody is left to tell
	}
	x.closeConnection()
	s.refused = true
	if ended, ok := errors.AsType[loginEnded](err); ok {
		x.challenge(ended.error)
		return
	}
	refusal := backendFault(err)
	refusal.Log = []slog.Attr{slog.String("backend", cmp.Or(s.trip.last, x.route.To.Host)), slog.String("error", err.Error())}
	switch withheld, isWithheld := errors.AsType[withheldReply](err); {
	case isWithheld:
		refusal.Reason, refusal.Detail = unfilterable, withheld.detail()
	case errors.Is(err, errNoHistory):
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusServiceUnavailable, "unavailable", errNoHistory.Error()
	case errors.Is(err, errPositionLost), errors.Is(err, errNoLongerAllowed):
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusForbidden, "denied", err.Error()
	case s.uploadBroke.Load() && refusal.Status != http.StatusGatewayTimeout:
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusBadRequest, "bad-body", "the request's body is malformed or cut short"
	}
	x.refuse(refusal)
}

func (x *exchange) logForwarded(ctx context.Context, s *stream) {
	if s.refused {
		return
	}
	attrs := append(x.appendAttrs(make([]slog.Attr, 0, 16)),
		slog.String("method", x.r.Method), slog.String("host", x.route.Host), slog.String("path", x.path.Escaped),
		slog.String("client", origin.Client(x.r).String()), slog.Int("status", int(s.status.Load())),
		slog.Int64("ms", x.proxy.opts.Now().Sub(x.began).Milliseconds()))
	if len(x.route.AlsoTo) > 0 && s.trip.last != "" {
		attrs = append(attrs, slog.String("backend", s.trip.last))
	}
	attrs = append(attrs, s.filtered...)
	if err := cmp.Or(context.Cause(ctx), s.downloadErr); err != nil {
		attrs = append(attrs, slog.String("cut", err.Error()))
	}
	// LogAttrs would look up its caller for each line.
	if handler := x.proxy.opts.Log.Handler(); handler.Enabled(ctx, slog.LevelInfo) {
		line := slog.NewRecord(time.Now(), slog.LevelInfo, "forwarded", 0)
		line.AddAttrs(attrs...)
		_ = handler.Handle(ctx, line)
	}
}

// buffers implements httputil.BufferPool.
type buffers struct{ pool sync.Pool }

type buffer = [32 << 10]byte

func (b *buffers) Get() []byte {
	if reused, ok := b.pool.Get().(*buffer); ok {
		return reused[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(p []byte) { b.pool.Put((*buffer)(p)) }
