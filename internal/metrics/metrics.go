// Package metrics counts what an operator may want an alarm for, in Prometheus's format.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rolegate/rolegate/certs"
)

// Metrics is safe for concurrent use. No label holds a client's text.
type Metrics struct {
	registry          *prometheus.Registry
	refusals, fetches *prometheus.CounterVec
}

// New returns counters at zero.
func New() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		c := prometheus.NewCounterVec(prometheus.CounterOpts{Namespace: "rolegate", Name: name, Help: help}, labels)
		m.registry.MustRegister(c)
		return c
	}
	m.refusals = counter("refusals_total", "Requests that the gateway refused, by the reason that it gave.", "reason")
	m.fetches = counter("fetches_total", "Attempts to fetch a CRL, an OCSP answer or an issuer.", "kind", "outcome")
	// An alarm on a rate misses a series' first event unless the series is there before it.
	for _, reason := range []certs.Reason{
		certs.Revoked, certs.CRLExpired, certs.NoCRL, certs.ResponderUnreachable, certs.BadOCSPAnswer, certs.UnknownToResponder,
	} {
		m.refusals.WithLabelValues(string(reason))
	}
	for _, kind := range []string{"crl", "ocsp", "issuer"} {
		m.fetches.WithLabelValues(kind, "ok")
		m.fetches.WithLabelValues(kind, "failed")
	}
	return m
}

// Refused counts a refusal.
func (m *Metrics) Refused(reason string) { m.refusals.WithLabelValues(reason).Inc() }

// Fetched counts an attempt at an address.
func (m *Metrics) Fetched(kind string, err error) {
	outcome := "ok"
	if err != nil {
		outcome = "failed"
	}
	m.fetches.WithLabelValues(kind, outcome).Inc()
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	return mux
}
