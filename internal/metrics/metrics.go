// Package metrics counts what an operator may want an alarm for, in Prometheus's format.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/policy"
)

// Metrics is safe for concurrent use. No label holds a client's text.
type Metrics struct {
	registry                  *prometheus.Registry
	refusals, fetches, logins *prometheus.CounterVec
	// These are looked up once, as every request uses them.
	decisions map[policy.Outcome]prometheus.Counter
	latency   [Routes + 1]prometheus.Observer
}

// Part is what serves a request.
type Part int

// The parts.
const (
	Login Part = iota
	Portal
	Routes
)

const accepted = "accepted"

// New returns counters at zero. Each scrape calls look.
func New(look func() State) *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		c := prometheus.NewCounterVec(prometheus.CounterOpts{Namespace: "rolegate", Name: name, Help: help}, labels)
		m.registry.MustRegister(c)
		return c
	}
	m.refusals = counter("refusals_total", "Requests that the gateway refused, by the reason that it gave.", "reason")
	m.fetches = counter("fetches_total", "Attempts to fetch a CRL, an OCSP answer or an issuer.", "kind", "outcome")
	m.logins = counter("logins_total", "Logins: accepted, or the reason for refusing them.", "outcome")
	decisions := counter("decisions_total", "Decisions of the policy.", "outcome")
	m.decisions = map[policy.Outcome]prometheus.Counter{}
	for _, outcome := range []policy.Outcome{policy.Allow, policy.Deny, policy.Error} {
		m.decisions[outcome] = decisions.WithLabelValues(outcome.String())
	}
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Namespace: "rolegate", Name: "request_duration_seconds", Help: "Time from a request's header to its reply's end, the backend's share included.",
		Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 60},
	}, []string{"part"})
	for part, name := range [...]string{Login: "login", Portal: "portal", Routes: "routes"} {
		m.latency[part] = latency.WithLabelValues(name)
	}
	m.registry.MustRegister(latency, gauges(look), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.logins.WithLabelValues(accepted)
	// An alarm on a rate misses a series' first event unless the series is there before it.
	for _, reason := range []certs.Reason{
		certs.Revoked, certs.CRLExpired, certs.NoCRL, certs.ResponderUnreachable, certs.BadOCSPAnswer, certs.UnknownToResponder,
	} {
		m.refusals.WithLabelValues(string(reason))
		m.logins.WithLabelValues(string(reason))
	}
	for _, kind := range []string{"crl", "ocsp", "issuer"} {
		m.fetches.WithLabelValues(kind, "ok")
		m.fetches.WithLabelValues(kind, "failed")
	}
	return m
}

// Expect shows a reason for refusals at zero.
func (m *Metrics) Expect(reason string) { m.refusals.WithLabelValues(reason) }

// Refused counts a refusal.
func (m *Metrics) Refused(reason string) { m.refusals.WithLabelValues(reason).Inc() }

// LoggedIn counts a new session.
func (m *Metrics) LoggedIn() { m.logins.WithLabelValues(accepted).Inc() }

// LoginRefused counts a card that was not let in.
func (m *Metrics) LoginRefused(reason string) { m.logins.WithLabelValues(reason).Inc() }

// Decided counts a decision.
func (m *Metrics) Decided(outcome policy.Outcome) { m.decisions[outcome].Inc() }

// Served counts a request that ends now.
func (m *Metrics) Served(part Part, began time.Time) {
	m.latency[part].Observe(time.Since(began).Seconds())
}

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
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}
