package signing_test

import (
	"net/http"
	"net/url"
	"testing"
)

func TestADraftIsNotSentToASupplierThatItsPageDidNotShow(t *testing.T) {
	s := newShop(t)
	g, berta := s.Serve(), s.LoggedIn(s.Anna, "orders")
	propose := func() string {
		reply := berta.Post("gateway", "/sign", url.Values{"route": {"1"}, "document": {order("1")}}.Encode())
		address, err := url.Parse(reply.Answered(http.StatusSeeOther).Header.Get("Location"))
		s.Must(err)
		return address.Path
	}
	kept, lost := propose(), propose()
	g.Reload()
	if seen := berta.Post("gateway", kept, "position=Buyer@North").Seen; len(seen) != 1 {
		t.Errorf("the supplier got %d orders", len(seen))
	}
	s.Edit("gateway.yaml", "/inbox", "/elsewhere")
	g.Reload()
	berta.Post("gateway", lost, "position=Buyer@North").Refused(http.StatusNotFound, "no-draft")
	expectSignatures(s, 1)
	if seen := berta.Post("gateway", propose(), "position=Buyer@North").Seen; len(seen) != 1 || seen[0].URL.Path != "/elsewhere" {
		t.Errorf("the supplier got %v", seen)
	}
}

func TestADocumentOnItsWayIsNotSentToASupplierThatAReloadHasDropped(t *testing.T) {
	s := newShop(t)
	g, berta := s.Serve(), s.LoggedIn(s.Anna, "orders")
	r := berta.Request(http.MethodPost, s.URL("orders", "/send"), order("1"), "Content-Type: application/json")
	berta.Send(berta.Midway(r, func() {
		s.Edit("gateway.yaml", "/inbox", "/elsewhere")
		g.Reload()
	})).Refused(http.StatusServiceUnavailable, "reconfigured")
	expectSignatures(s, 0)
}
