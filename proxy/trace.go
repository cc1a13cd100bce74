package proxy

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"

	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

const (
	traceParent = "Traceparent"
	traceState  = "Tracestate"
)

// clientTrace returns the W3C trace context of a request. It is the zero one unless there is exactly one, and that is valid.
func clientTrace(h http.Header) trace.SpanContext {
	if len(h[traceParent]) != 1 {
		return trace.SpanContext{}
	}
	carrier := propagation.MapCarrier{"traceparent": h.Get(traceParent), "tracestate": strings.Join(h[traceState], ",")}
	return trace.SpanContextFromContext(propagation.TraceContext{}.Extract(context.Background(), carrier))
}

// hidesTrace is true where a trace that also passes through a service which knows the person would name them.
func (rt *route) hidesTrace() bool {
	return rt.Identity == IdentityRole || rt.Identity == IdentityPseudonym
}

// traceFields names those of a client that are not passed as they are.
func (rt *route) traceFields() []string {
	if rt.hidesTrace() {
		return []string{traceParent, traceState, "Baggage"}
	}
	return []string{traceParent, traceState}
}

// passTrace begins no trace of its own: whether to record one would then no longer be the backend's choice.
func (x *exchange) passTrace(h headers.List) headers.List {
	h = h.Without(x.route.traceFields()...)
	span := clientTrace(x.r.Header)
	if !span.IsValid() {
		return h
	}
	if x.route.hidesTrace() {
		fresh := trace.SpanContextConfig{TraceFlags: span.TraceFlags() & trace.FlagsSampled}
		_, _ = rand.Read(fresh.TraceID[:])
		_, _ = rand.Read(fresh.SpanID[:])
		span, x.backendTrace = trace.NewSpanContext(fresh), fresh.TraceID
	}
	written := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(trace.ContextWithSpanContext(context.Background(), span), written)
	if h = h.With(traceParent, written["traceparent"]); written["tracestate"] != "" {
		h = h.With(traceState, written["tracestate"])
	}
	return h
}
