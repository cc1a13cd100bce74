package signing_test

import (
	"database/sql"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

// race sends orders at once, and counts the answers by status, and the different signatures.
func race(s *testsite.Site, c *testsite.Client, amount string, headers ...string) (statuses map[int]int, bodies map[string]bool) {
	statuses, bodies = map[int]int{}, map[string]bool{}
	var mu sync.Mutex
	var all sync.WaitGroup
	for range 12 {
		r := c.Request(http.MethodPost, s.URL("orders", "/sign"), order(amount), append(headers, "Content-Type: application/json")...)
		all.Go(func() {
			reply, err := c.Do(r)
			if err != nil {
				s.T.Error(err)
				return
			}
			defer reply.Body.Close()
			body, _ := io.ReadAll(reply.Body)
			mu.Lock()
			defer mu.Unlock()
			if statuses[reply.StatusCode]++; reply.StatusCode == http.StatusOK {
				bodies[string(body)] = true
			}
		})
	}
	all.Wait()
	return statuses, bodies
}

func TestRacingOrdersSpendTheBudgetExactlyAndRetriesOnce(t *testing.T) {
	s := newShop(t)
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	if statuses, bodies := race(s, berta, "3000", "Idempotency-Key: once"); statuses[http.StatusOK] != 12 || len(bodies) != 1 {
		t.Errorf("retries got %v, and %d signatures", statuses, len(bodies))
	}
	if statuses, bodies := race(s, berta, "3000"); statuses[http.StatusForbidden] != 9 || len(bodies) != 3 {
		t.Errorf("new orders got %v, and %d signatures", statuses, len(bodies))
	}
	// The budget is spent, and the first result is still to be had.
	if reply := berta.Order("/sign", order("3000"), `Idempotency-Key: "once"`).Answered(http.StatusOK); reply.Header.Get("Idempotent-Replayed") != "true" {
		t.Errorf("the reply has %v", reply.Header)
	}
	berta.Order("/sign", order("3001"), "Idempotency-Key: once").Refused(http.StatusUnprocessableEntity, "key-reused")
	berta.Order("/send", order("3000"), "Idempotency-Key: once").Refused(http.StatusUnprocessableEntity, "key-reused")
	berta.Order("/send", order("1"), "Idempotency-Key: "+strings.Repeat("k", 256)).Refused(http.StatusBadRequest, "bad-key")
	expectSignatures(s, 4)
}

func TestAKeyIsForgottenAfterAWeek(t *testing.T) {
	s := newShop(t)
	g := s.Serve()
	for _, days := range []time.Duration{0, 6, 2} {
		g.Advance(days * 24 * time.Hour)
		s.LoggedIn(s.Anna, "orders").Order("/sign", order("1"), "Idempotency-Key: a").Answered(http.StatusOK)
	}
	expectSignatures(s, 2)
}

func TestADeliveryThatFailsIsRepeatedWithTheSameSignature(t *testing.T) {
	s := newShop(t)
	var attempts atomic.Int32
	bodies := make(chan string, 3)
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
		expectSignatures(s, 1) // It was durable before it left.
		switch attempts.Add(1) {
		case 1:
			panic(http.ErrAbortHandler)
		case 2:
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			http.SetCookie(w, &http.Cookie{Name: "tracker", Value: "1"})
			_, _ = w.Write([]byte("<html>order 17"))
		}
	}
	g := s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	lost := berta.Order("/send", order("5000"))
	key := "Idempotency-Key: " + lost.Header.Get("Idempotency-Key")
	if lost.Status != http.StatusBadGateway || lost.Problem.Reason != "not-delivered" {
		t.Fatalf("got %d %s", lost.Status, lost.Body)
	}
	// Her login's line has both her name and her address.
	if line := g.Log.Await(t, "not-delivered"); strings.Contains(line, "berta") || strings.Contains(line, `"client":"127.`) {
		t.Errorf("the ordinary log tells who signed: %s", line)
	}
	if busy := berta.Order("/send", order("5000"), key); busy.Status != http.StatusServiceUnavailable {
		t.Fatalf("got %d %s", busy.Status, busy.Body)
	}
	seen := berta.Order("/send", order("5000"), key, "User-Agent: berta's", "Accept-Language: de").Forwarded()
	again := berta.Order("/send", order("5000"), key).Answered(http.StatusOK).Shows("order 17")
	if first, second, third := <-bodies, <-bodies, <-bodies; first != second || first != third || string(verified(s, []byte(first), nil).Document) != order("5000") {
		t.Errorf("the supplier first got %s", first)
	}
	for _, name := range []string{"Content-Type", "Content-Length", "Accept-Encoding", "Idempotency-Key", "Connection"} {
		seen.Header.Del(name)
	}
	if h := seen.Header; len(h) != 3 || h.Get("Rolegate-Assertion") == "" ||
		h.Get("User-Agent") != "Rolegate" || h.Get("Rolegate-Role") != "Buyer@North" || seen.RequestURI != "/inbox?via=gateway" {
		t.Errorf("the supplier got %s with %v", seen.RequestURI, h)
	}
	if h := again.Header; h.Get("Set-Cookie") != "" || !strings.Contains(h.Get("Content-Security-Policy"), "sandbox") {
		t.Errorf("the buyer got %v", h)
	}
}

// Go's client would repeat a request with an Idempotency-Key, which a supplier need not heed.
func TestAnOrderIsNotSentTwiceWhenAKeptConnectionBreaks(t *testing.T) {
	s := newShop(t)
	var orders atomic.Int32
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		if _, _ = io.Copy(io.Discard, r.Body); orders.Add(1) == 2 {
			panic(http.ErrAbortHandler)
		}
	}
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	berta.Order("/send", order("1")).Forwarded()
	if reply := berta.Order("/send", order("2")); reply.Problem.Reason != "not-delivered" || orders.Load() != 2 {
		t.Errorf("got %d %s, and the supplier %d orders", reply.Status, reply.Body, orders.Load())
	}
}

func TestADetachedSignatureIsDeliveredWithItsDocument(t *testing.T) {
	s := newShop(t)
	s.SigningRoute("/cms", `sign: cms, to: "`+s.Backend.URL+`", `+testsite.JSONFields)
	parts := make(chan []byte, 2)
	s.Handler = func(_ http.ResponseWriter, r *http.Request) {
		for _, name := range []string{"signature", "document"} {
			var data []byte
			if file, _, err := r.FormFile(name); err == nil {
				data, _ = io.ReadAll(file)
			}
			parts <- data
		}
	}
	s.Serve()
	seen := s.LoggedIn(s.Anna, "orders").Order("/cms/17", order("1")).Forwarded()
	if v := verified(s, <-parts, <-parts); string(v.Document) != order("1") || seen.URL.Path != "/cms/17" {
		t.Errorf("%s got %s", seen.URL, v.Document)
	}
}

func TestNoSignatureLeavesWithoutItsRecord(t *testing.T) {
	s := newShop(t)
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	db, err := sql.Open("sqlite3", s.Path("state/gateway.db")+"?_busy_timeout=5000")
	s.Must(err)
	defer db.Close()
	_, err = db.Exec(`CREATE TRIGGER full BEFORE INSERT ON audit_blocks BEGIN SELECT RAISE(ABORT, 'the disk is full'); END`)
	s.Must(err)
	for _, path := range []string{"/sign", "/send", "/send"} {
		berta.Order(path, order("5000"), "Idempotency-Key: a").Refused(http.StatusServiceUnavailable, "unavailable")
	}
	_, err = db.Exec(`DROP TRIGGER full`)
	s.Must(err)
	berta.Order("/send", order("5000"), "Idempotency-Key: a").Forwarded()
	berta.Order("/send", order("5000")).Forwarded()
	expectSignatures(s, 2)
}
