package server_test

import (
	"database/sql"
	"io"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/rolegate/rolegate/internal/testsite"
)

func monitored(s *testsite.Site, more string) {
	s.Edit("gateway.yaml", "\ntrust:", "\nmonitor: {listen: \"127.0.0.1:0\""+more+"}\ntrust:")
}

func ask(s *testsite.Site, address string) (status int, body string) {
	s.T.Helper()
	reply, err := http.Get(address)
	s.Must(err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	s.Must(err)
	return reply.StatusCode, string(text)
}

// metric returns the value of the one series that starts with prefix.
func metric(s *testsite.Site, text, prefix string) float64 {
	s.T.Helper()
	found := regexp.MustCompile(`(?m)^rolegate_`+regexp.QuoteMeta(prefix)+`.* (\S+)$`).FindAllStringSubmatch(text, -1)
	if len(found) != 1 {
		s.T.Fatalf("%d series start with %s:\n%s", len(found), prefix, text)
	}
	value, err := strconv.ParseFloat(found[0][1], 64)
	s.Must(err)
	return value
}

func TestMetricsCountWhatHappenedAndNameNobody(t *testing.T) {
	s := newSite(t)
	monitored(s, "")
	s.Write("crls/earlier.crl", s.Read("crls/example.crl"))
	s.PublishCRL(time.Now().Add(48*time.Hour), s.Ben.Certificate)
	s.Write("crls/copy.crl", s.Read("crls/example.crl"))
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	anna.Post("gateway", "/position", "position=Buyer@Purchasing")
	anna.Post("wiki", "/page", "").Refused(http.StatusForbidden, "denied")
	s.Client(s.Ben).Open("wiki", "/").Refused(http.StatusUnauthorized, "revoked")
	_, before := ask(s, g.Monitor()+"/metrics")
	g.Advance(10 * time.Minute)
	_, text := ask(s, g.Monitor()+"/metrics")

	for series, want := range map[string]float64{
		`logins_total{outcome="accepted"}`: 1, `logins_total{outcome="revoked"}`: 1, "ready": 1, "sessions": 1, "config_last_reload_successful": 1,
		`decisions_total{outcome="allow"}`: 1, `decisions_total{outcome="deny"}`: 1, `decisions_total{outcome="error"}`: 0,
	} {
		if got := metric(s, text, series); got != want {
			t.Errorf("%s is %v, want %v", series, got, want)
		}
	}
	for _, part := range []string{"login", "portal", "routes"} {
		if metric(s, text, `request_duration_seconds_count{part="`+part) == 0 {
			t.Errorf("no request to %s was timed", part)
		}
	}
	for series, want := range map[string]float64{
		"crl_age_seconds":    metric(s, before, "crl_age_seconds") + 600,
		"crl_expiry_seconds": 48*3600 - 600,
		`certificate_expiry_seconds{name="",serial="` + s.Server.Certificate.SerialNumber.Text(16) + `",use="tls"`: s.Server.Certificate.NotAfter.Sub(g.Now()).Seconds(),
		`certificate_expiry_seconds{name="staff"`: s.CA.Certificate.NotAfter.Sub(g.Now()).Seconds(),
	} {
		if got := metric(s, text, series); got < want-120 || got > want+120 {
			t.Errorf("%s is %v, want %v", series, got, want)
		}
	}
	if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
	if name := regexp.MustCompile(`(?i)\b(anna|ben)\b`).FindString(text); name != "" {
		t.Errorf("the metrics name %s", name)
	}
}

func TestAGatewayWhoseStateFailsIsAliveButNotReady(t *testing.T) {
	s := newSite(t)
	monitored(s, "")
	g := s.Serve()
	db, err := sql.Open("sqlite3", s.Path("state/gateway.db")+"?_busy_timeout=5000")
	s.Must(err)
	defer db.Close()
	for _, step := range [][2]string{
		{`SELECT 1`, "ready\n"},
		{`ALTER TABLE secrets RENAME TO lost`, "not ready: the state cannot be read\n"},
		{`ALTER TABLE lost RENAME TO secrets`, "ready\n"},
	} {
		_, err = db.Exec(step[0])
		s.Must(err)
		if status, body := ask(s, g.Monitor()+"/readyz"); body != step[1] || (status == http.StatusOK) != (body == "ready\n") {
			t.Errorf("after %s: %d %s", step[0], status, body)
		}
		if status, _ := ask(s, g.Monitor()+"/healthz"); status != http.StatusOK {
			t.Errorf("after %s, health is %d", step[0], status)
		}
	}
}

// holdDelivery sends an order, and returns once the supplier has it. The supplier answers when release is closed.
func holdDelivery(t *testing.T, settings string) (s *testsite.Site, g *testsite.Gateway, release chan struct{}, status chan int) {
	s = newSite(t)
	arrived := make(chan struct{})
	release, status = make(chan struct{}), make(chan int, 1)
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			_, _ = io.Copy(io.Discard, r.Body)
			close(arrived)
			select {
			case <-release:
			case <-r.Context().Done():
			}
		}
	}
	s.Purchasing("../../examples", nil)
	s.AddRoute("host: orders.localhost, path: /sign, object: orders/north, sign: jws, " + testsite.JSONFields)
	monitored(s, "")
	s.Edit("gateway.yaml", "\ntrust:", "\n"+settings+"\ntrust:")
	g = s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	order := berta.Request(http.MethodPost, s.URL("orders", "/sign"), testsite.JSONOrder("1"), "Content-Type: application/json")
	go func() {
		defer close(status)
		if reply, err := berta.Do(order); err == nil {
			status <- reply.StatusCode
			_ = reply.Body.Close()
		}
	}()
	<-arrived
	return s, g, release, status
}

func TestADrainFailsReadinessAndLetsASignatureFinish(t *testing.T) {
	s, g, release, status := holdDelivery(t, "drain: 1m")
	go g.Stop()
	g.Log.Await(t, `"msg":"draining"`)
	if status, body := ask(s, g.Monitor()+"/readyz"); status != http.StatusServiceUnavailable || body != "not ready: draining\n" {
		t.Errorf("%d %s", status, body)
	}
	if !testsite.Eventually(func() bool {
		conn, err := net.Dial("tcp", s.Addr.String())
		return err != nil || conn.Close() != nil
	}) {
		t.Error("the port stays open")
	}
	close(release)
	if got := <-status; got != http.StatusOK {
		t.Errorf("the order got %d", got)
	}
	g.Stop()
	_, events := recorded(s)
	if !slices.ContainsFunc(events, func(e string) bool { return strings.HasPrefix(e, "signature berta") }) || !slices.Contains(events, "change stop") {
		t.Errorf("the audit log has %q", events)
	}
}

func TestADrainEndsOnTime(t *testing.T) {
	_, g, release, status := holdDelivery(t, "drain: 50ms")
	go g.Stop()
	g.Log.Await(t, `"msg":"the time to drain is over","cut":1`)
	if got := <-status; got != 0 {
		t.Errorf("the order got %d", got)
	}
	close(release)
	g.Log.Await(t, `"msg":"stopped"`)
}

func TestNewClientsAreServedWhileBalancersTakeNotice(t *testing.T) {
	s := newSite(t)
	monitored(s, ", notice: 2s")
	g := s.Serve()
	c := s.Client(s.Anna)
	go g.Stop()
	g.Log.Await(t, `"msg":"draining"`)
	c.Open("api", "/").Forwarded()
	if status, _ := ask(s, g.Monitor()+"/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("readiness is %d", status)
	}
}
