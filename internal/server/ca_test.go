package server_test

import (
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestCardsOutlastTheCRLOfTheSitesOwnCA(t *testing.T) {
	s := testsite.New(t, time.Now())
	lastMonth := func() time.Time { return time.Now().AddDate(0, -1, 0) }
	s.Must(ca.Init(t.Context(), ca.Plan{Dir: s.Path("ca"), Subject: ca.Subject{Name: "Staff CA"}}, lastMonth))
	folder, err := ca.Open(t.Context(), s.Path("ca"), lastMonth)
	s.Must(err)
	defer folder.Close()
	authority, err := folder.Unlock(nil)
	s.Must(err)
	order, err := ca.NewOrder(ca.Card, ca.Subject{Name: "Anna"}, ca.Name{Kind: ca.UPN, Value: "anna@example.org"})
	s.Must(err)
	card, err := authority.Issue(t.Context(), order, s.Anna.Key.Public())
	s.Must(err)
	s.Anna.Certificate = card.Certificate
	s.Edit("gateway.yaml", "anchors: [root.crt]\n    crls: [crls]", "anchors: [ca/ca.crt]\n    crls: [ca/ca.crl]")
	s.Edit("gateway.yaml", "routes:", "ca: {listen: \"127.0.0.1:0\"}\nroutes:")

	// The CRL has expired once before the start, and does again while the gateway runs.
	g := s.Serve()
	for range 2 {
		g.Log.Await(t, `"msg":"CRL renewed"`)
		g.Log.Await(t, `"msg":"reloaded","part":"trust"`)
		s.Client(s.Anna).Open("wiki", "/").Forwarded()
		g.Advance(8 * 24 * time.Hour)
	}
}
