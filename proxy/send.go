package proxy

import (
	"bytes"
	"errors"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/assertion"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/direct"
	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// Failures are logged here, with their request.
var silent = log.New(io.Discard, "", 0)

// unsigned carries the error of the key for assertions.
type unsigned struct{ error }

// goesDirect is false wherever the request and its reply may overlap, or the backend may speak HTTP/2.
func (x *exchange) goesDirect() bool {
	r := x.r
	return x.route.To.Scheme == "http" && !x.upgrade && 0 <= r.ContentLength && r.ContentLength <= direct.MaxBody &&
		r.Header["Expect"] == nil && r.Trailer == nil
}

func (s *stream) readBody() ([]byte, error) {
	// A cut interrupts only a read that it knows of.
	if s.uploading.Store(true); s.cause() != nil {
		return nil, s.cause()
	}
	body := bytes.NewBuffer(make([]byte, 0, s.r.ContentLength+bytes.MinRead))
	n, err := body.ReadFrom(io.LimitReader(&upload{ReadCloser: s.r.Body, stream: s}, s.r.ContentLength+1))
	if err == nil && n != s.r.ContentLength {
		s.uploadBroke.Store(true)
		err = errors.New("the body has another length than it declares")
	}
	return body.Bytes(), err
}

// renew looks at the login, the rules and the assertion again, since the client chose how long its body took.
func (s *stream) renew(header headers.List) (headers.List, error) {
	inForce, err := s.standsNow()
	if err != nil {
		return nil, err
	}
	if took := s.proxy.opts.Now().Sub(s.began); took > time.Second && !s.stillAllowed(inForce, later(s.question, took)) {
		return nil, errNoLongerAllowed
	}
	if s.caller == nil || s.proxy.issuer == nil {
		return header, nil
	}
	issued, err := s.assert("")
	if err != nil {
		return nil, unsigned{err}
	}
	return header.Without(assertion.Header).With(assertion.Header, issued.Token), nil
}

func later(question policy.Request, by time.Duration) policy.Request {
	if question.Time = question.Time.Add(by); question.Card != nil {
		card := *question.Card
		card.Age += by
		question.Card = &card
	}
	return question
}

func (s *stream) sendDirect(out direct.Request, header headers.List) {
	if s.r.ContentLength > 0 {
		var err error
		if out.Body, err = s.readBody(); err == nil {
			header, err = s.renew(header)
		}
		if err != nil {
			s.fail(err)
			return
		}
	}
	var reply *direct.Reply
	err := s.trip.try(out.Repeatable(), func(to *server) (a attempt) {
		pool := to.bodiless
		if len(out.Body) > 0 {
			pool = to.bodies
		}
		if a.err = s.cause(); a.err == nil {
			reply, a.written, a.err = pool.Send(out, header, client{s})
		}
		a.byClient = a.err != nil && s.cause() != nil
		return a
	})
	if err == nil {
		defer reply.Release()
		err = s.prepareReply(reply.Response)
	}
	if err != nil {
		s.fail(err)
		return
	}
	buffer := s.proxy.buffers.Get()
	defer s.proxy.buffers.Put(buffer)
	// Only a server knows this panic, by which it cuts the reply short.
	if reply.Relay(buffer) != nil && s.r.Context().Value(http.ServerContextKey) != nil {
		panic(http.ErrAbortHandler)
	}
}

func (s *stream) sendByTransport(out direct.Request, header http.Header) {
	// Otherwise the first byte of a reply would discard the rest of an upload.
	_ = s.control.EnableFullDuplex()
	path, query, asks := strings.Cut(out.Target, "?")
	decoded, _ := url.PathUnescape(path) // Clean wrote it
	relay := &httputil.ReverseProxy{
		Transport: &s.trip, BufferPool: &s.proxy.buffers, ErrorLog: silent, FlushInterval: 50 * time.Millisecond,
		ModifyResponse: s.prepareReply, ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) { s.fail(err) },
		Rewrite: func(pr *httputil.ProxyRequest) {
			r := pr.Out
			r.URL = &url.URL{Path: decoded, RawPath: path, RawQuery: query, ForceQuery: asks}
			r.Method, r.Host, r.Header, r.Close = out.Method, out.Host, header, out.Close
			// The policy has not seen a trailer, so none may stand in for a field.
			if len(s.route.fields) > 0 {
				r.Trailer = nil
			}
			maps.DeleteFunc(r.Trailer, func(name string, _ []string) bool {
				return name == "Cookie" || headers.Reserved(name) || slices.Contains(s.route.traceFields(), name)
			})
			if r.Body != nil {
				s.uploading.Store(true)
				r.Body = &upload{ReadCloser: r.Body, stream: s, from: s.r, trailer: r.Trailer}
			}
		},
	}
	relay.ServeHTTP(client{s}, s.r.WithContext(s.Context()))
}
