package server_test

import (
	"net/http"
	"os"
	"testing"
)

func TestABadTrustFileHoldsBackNoRevocationAndLiftsNone(t *testing.T) {
	s := newSite(t)
	s.Edit("gateway.yaml", "hardware: true", "revocation: if-available")
	g := s.Serve()
	s.Write("crls/download.crl", "<html>503</html>")
	s.Write("crls/old/example.crl", "")
	s.Revoke(s.Ben)
	for _, damage := range []func(){
		func() {},
		func() { s.Write("crls/example.crl", "") },
		func() { s.Must(os.RemoveAll(s.Path("crls"))) },
		func() { s.Write("root.crt", "half a file") },
	} {
		damage()
		g.Settle()
		g.Log.Await(t, "a trust file is unusable")
		s.Client(s.Ben).Open("api", "/").Refused(http.StatusUnauthorized, "revoked")
		s.Client(s.Anna).Open("api", "/").Forwarded()
	}
}

func TestMovingTheLastAnchorAwayEndsItsTrust(t *testing.T) {
	s := newSite(t)
	s.Write("anchors/root.crt", s.Read("root.crt"))
	s.Edit("gateway.yaml", "[root.crt]", "[anchors]")
	g := s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	s.Write("anchors/retired/root.crt", s.Read("root.crt"))
	s.Must(os.Remove(s.Path("anchors/root.crt")))
	g.Settle()
	anna.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
	s.Client(s.Anna).Open("api", "/").Refused(http.StatusUnauthorized, "unknown-issuer")
}
