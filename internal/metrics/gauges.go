package metrics

import (
	"context"
	"crypto/x509"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/token"
)

// tokenPatience is well within Prometheus's usual 10 seconds for a scrape.
const tokenPatience = 2 * time.Second

// State is what a gateway holds at one moment. It is asked for only by a scrape.
type State struct {
	Now          time.Time
	Ready        bool
	Stale        bool // the latest reload of gateway.yaml failed
	Pending      bool // it has changes that need a restart
	Sessions     int
	CRLs         map[string][]certs.CRLInfo // by trust entry; the fetched ones under ""
	Certificates []Certificate
}

// Certificate is one that the site depends on. Its subject is no label, as that may name a person.
type Certificate struct {
	Use, Name string
	*x509.Certificate
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("rolegate_"+name, help, labels, nil)
}

var (
	ready    = gauge("ready", "1 while /readyz answers 200.")
	reloaded = gauge("config_last_reload_successful", "0 while the gateway runs on an earlier gateway.yaml, as the latest has a mistake.")
	pending  = gauge("config_restart_needed", "1 while the gateway.yaml that was last reloaded has changes that only a restart takes up.")
	sessions = gauge("sessions", "Sessions that have not ended.")
	crlAge   = gauge("crl_age_seconds", "Time since a CRL was issued.", "trust", "issuer", "kind")
	crlLeft  = gauge("crl_expiry_seconds", "Time until a CRL expires; negative after that.", "trust", "issuer", "kind")
	certLeft = gauge("certificate_expiry_seconds", "Time until a certificate expires; negative after that.", "use", "name", "serial")
	tokens   = gauge("token_state", "1 for the state that a PKCS#11 token is in, 0 for the others.", "token", "state")
)

// gauges implements prometheus.Collector.
type gauges func() State

func (gauges) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{ready, reloaded, pending, sessions, crlAge, crlLeft, certLeft, tokens} {
		out <- d
	}
}

func (look gauges) Collect(out chan<- prometheus.Metric) {
	state := look()
	// Of several things under the same labels, such as the parts of one issuer's CRL, the worst is shown.
	type series struct {
		desc   *prometheus.Desc
		labels string
	}
	values := map[series]float64{}
	set := func(d *prometheus.Desc, value float64, labels ...string) {
		var key strings.Builder
		for _, label := range labels {
			key.WriteString("\xff" + strings.ToValidUTF8(label, "?"))
		}
		if old, twice := values[series{d, key.String()}]; !twice || d == crlAge && value > old || d != crlAge && value < old {
			values[series{d, key.String()}] = value
		}
	}
	// A Duration would not reach the year 9999, which stands for no end.
	until := func(t time.Time) float64 { return float64(t.Unix() - state.Now.Unix()) }

	set(ready, one(state.Ready))
	set(reloaded, one(!state.Stale))
	set(pending, one(state.Pending))
	set(sessions, float64(state.Sessions))
	for trust, lists := range state.CRLs {
		for _, l := range lists {
			kind := "complete"
			if l.Delta {
				kind = "delta"
			}
			set(crlAge, -until(l.ThisUpdate), trust, l.Issuer, kind)
			set(crlLeft, until(l.NextUpdate), trust, l.Issuer, kind)
		}
	}
	for _, c := range state.Certificates {
		set(certLeft, until(c.NotAfter), c.Use, c.Name, c.SerialNumber.Text(16))
	}
	ctx, cancel := context.WithTimeout(context.Background(), tokenPatience)
	defer cancel()
	for label, condition := range token.Conditions(ctx) {
		for each := range token.Silent + 1 {
			set(tokens, one(each == condition), label, each.String())
		}
	}
	for s, value := range values {
		out <- prometheus.MustNewConstMetric(s.desc, prometheus.GaugeValue, value, strings.Split(s.labels, "\xff")[1:]...)
	}
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
