package partner_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAReloadShutsAPartnerOutWithItsStreams(t *testing.T) {
	s := newSite(t)
	more := make(chan struct{}, 1)
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		for r.URL.Path == "/shop/events" {
			_, _ = io.WriteString(w, "x")
			_ = http.NewResponseController(w).Flush()
			select {
			case <-more:
			case <-r.Context().Done():
				return
			}
		}
	}
	s.serve()
	c, sound := s.Client(s.client), s.Read("gateway.yaml")
	for _, change := range [][3]string{{"CN=Acme gateway", "CN=Acme's next", "unknown-partner"}, {"partners: [Acme]", "card: always", "unknown-issuer"}} {
		s.Write("gateway.yaml", sound)
		s.gateway.Reload()
		events, err := c.Do(c.Request(http.MethodGet, s.URL("api", "/shop/events"), "", s.assert()))
		s.Must(err)
		s.gateway.Reload()
		more <- struct{}{}
		_, err = io.ReadFull(events.Body, make([]byte, 2))
		s.Must(err)

		s.Write("gateway.yaml", strings.Replace(sound, change[0], change[1], 1))
		s.gateway.Reload()
		if _, err := events.Body.Read(make([]byte, 1)); err == nil || strings.Contains(err.Error(), "Timeout") {
			t.Errorf("the stream ends with %v", err)
		}
		_ = events.Body.Close()
		s.get("/shop", s.assert()).Refused(http.StatusUnauthorized, change[2])
	}
}

func TestAnOrderOnItsWayIsNotTakenFromASignerThatAReloadHasDropped(t *testing.T) {
	s, buyer := newInbox(t)
	s.serve()
	order := s.sign(signature.JWS, buyer, "1", 0)
	deliverDuring := func(change func()) testsite.Reply {
		c := s.Client(s.client)
		return c.Send(c.Midway(c.Request(http.MethodPost, s.URL("api", "/jws"), order.body, s.assert(forBody(order.body)), "Content-Type: "+order.mediaType), change))
	}
	sound := s.Read("gateway.yaml")
	deliverDuring(func() {
		s.Edit("gateway.yaml", "orders: {", `orders: {signers: {Buyer@North: "dn:CN=Einkauf"}, `)
		s.gateway.Reload()
	}).Refused(http.StatusServiceUnavailable, "reconfigured")
	s.Write("gateway.yaml", sound)
	s.gateway.Reload()
	deliverDuring(s.gateway.Reload).Forwarded()
}
