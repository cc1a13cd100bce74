package partner_test

import (
	"net/http"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestAnOrderThatReachesTwoNodesIsDeliveredOnce(t *testing.T) {
	s, buyer := newInbox(t)
	s.TwoNodes(pgtest.New(t).Database(t))
	arrived, release := make(chan struct{}, 8), make(chan struct{})
	s.Handler = func(http.ResponseWriter, *http.Request) {
		arrived <- struct{}{}
		<-release
	}
	s.serve()
	order, first := s.sign(signature.JWS, buyer, "60", 0), make(chan testsite.Reply)
	go func() { first <- s.deliver(order) }()
	<-arrived
	during := s.deliver(order)
	close(release)
	(<-first).Forwarded()
	during.Refused(http.StatusServiceUnavailable, "busy")
	for range 2 {
		s.deliver(order).Answered(http.StatusOK)
	}
	for range 2 {
		s.deliver(s.sign(signature.JWS, buyer, "41", 0)).Refused(http.StatusForbidden, "denied")
	}
}
