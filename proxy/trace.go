package proxy

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"

	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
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

// passTrace begins no trace of its own: whether to record one would then no longer be the backend's choice.
func (x *exchange) passTrace(out *http.Request) {
	span := clientTrace(x.r.Header)
	dropped := []string{traceParent, traceState}
	if identity := x.route.Identity; identity == IdentityRole || identity == IdentityPseudonym {
		// A trace that also passes through a service which knows the person would name them.
		dropped = append(dropped, "Baggage")
		if span.IsValid() {
			fresh := trace.SpanContextConfig{TraceFlags: span.TraceFlags() & trace.FlagsSampled}
			_, _ = rand.Read(fresh.TraceID[:])
			_, _ = rand.Read(fresh.SpanID[:])
			span, x.backendTrace = trace.NewSpanContext(fresh), fresh.TraceID
		}
	}
	for _, name := range dropped {
		out.Header.Del(name)
		out.Trailer.Del(name)
	}
	if span.IsValid() {
		propagation.TraceContext{}.Inject(trace.ContextWithSpanContext(context.Background(), span), propagation.HeaderCarrier(out.Header))
	}
}
