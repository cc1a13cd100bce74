package doctor

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"database/sql"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

const day = 24 * time.Hour

// expect takes, for each finding that is not ok, "STATUS CHECK" and a part of its message.
func expect(s *testsite.Site, ahead time.Duration, want ...string) []Finding {
	s.T.Helper()
	all := Examine(s.T.Context(), s.Path("gateway.yaml"), func() time.Time { return time.Now().Add(ahead) })
	found := slices.DeleteFunc(slices.Clone(all), func(f Finding) bool { return f.Status == OK || strings.Contains(f.Message, "MiB left") })
	if !slices.EqualFunc(found, want, func(f Finding, want string) bool {
		text, ok := strings.CutPrefix(want, fmt.Sprintf("%s %s ", f.Status, f.Check))
		return ok && strings.Contains(f.Message, text) && f.Fix != ""
	}) {
		s.T.Errorf("found %q\nwant %q", found, want)
	}
	return all
}

func stranger(s *testsite.Site) *exampleca.CA {
	ca, err := exampleca.New("Stranger", time.Now())
	s.Must(err)
	return ca
}

func serverCertificate(s *testsite.Site, issuer *exampleca.CA, from, to time.Duration) string {
	template := exampleca.Server(s.Server.Certificate.DNSNames...)
	template.NotBefore, template.NotAfter = time.Now().Add(from), time.Now().Add(to)
	issued, err := issuer.Issue(template, s.Server.Key)
	s.Must(err)
	return string(issued.CertificatePEM())
}

func intermediate(s *testsite.Site, issuer *exampleca.CA) *exampleca.Identity {
	issued, err := issuer.Issue(&x509.Certificate{Subject: pkix.Name{CommonName: "Sub"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}, nil)
	s.Must(err)
	s.Write("sub.crt", string(issued.CertificatePEM()))
	s.Edit("gateway.yaml", "crls: [crls]", "crls: [crls]\n    intermediates: [sub.crt]\n    revocation: if-available")
	return &issued
}

func backend(s *testsite.Site, server *httptest.Server, keys string) {
	s.T.Cleanup(server.Close)
	s.Write("gateway.yaml", s.Read("gateway.yaml")+`  - {host: www.localhost, path: /more, object: www, to: "`+server.URL+`", `+keys+"}\n")
}

func used(s *testsite.Site, statement string) {
	s.Serve().Stop()
	db, err := sql.Open("sqlite3", s.Path("state/gateway.db"))
	s.Must(err)
	defer db.Close()
	_, err = db.Exec(statement)
	s.Must(err)
}

func TestEachFaultIsFoundAndHasAFix(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*testsite.Site)
		ahead time.Duration
		want  []string
	}{
		"nothing, before the first start": {spoil: func(*testsite.Site) {}},
		"nothing, beside a gateway":       {spoil: func(s *testsite.Site) { s.Serve(); s.LoggedIn(s.Anna) }},
		"a mistyped key": {spoil: func(s *testsite.Site) { s.Edit("gateway.yaml", "session:", "sesion:"); s.Write("state", "") },
			want: []string{"fault configuration sesion", "skipped configuration not checked", "fault database is a file", "fault database state folder"}},
		"several at once": {spoil: func(s *testsite.Site) {
			s.Rule("allow read if role = Enginxer;")
			s.Write("server.key", "")
			s.PublishCRL(time.Now().Add(-time.Minute))
			backend(s, httptest.NewServer(http.NotFoundHandler()), "health: {path: /up}")
		}, want: []string{"fault policy Enginxer", "fault key server.key", "fault crl expired on", "fault backend status 404"}},
		"another key's certificate": {spoil: func(s *testsite.Site) { s.Write("server.crt", string(s.Anna.CertificatePEM())) }, want: []string{"fault key not for this key"}},
		"an uncovered host":         {spoil: func(s *testsite.Site) { s.AddRoute("host: new.localhost, object: www") }, want: []string{"warning key does not cover new.localhost"}},
		"an expired certificate":    {spoil: func(s *testsite.Site) { s.Write("server.crt", serverCertificate(s, s.CA, -day, -time.Hour)) }, want: []string{"fault chain expired on"}},
		"an early certificate":      {spoil: func(s *testsite.Site) { s.Write("server.crt", serverCertificate(s, s.CA, day, 90*day)) }, want: []string{"fault chain not valid before"}},
		"an expiring certificate":   {spoil: func(s *testsite.Site) { s.Write("server.crt", serverCertificate(s, s.CA, -80*day, 9*day)) }, want: []string{"warning chain expires on"}},
		"a missing issuer":          {spoil: func(s *testsite.Site) { s.Write("server.crt", serverCertificate(s, stranger(s), -day, 90*day)) }, want: []string{"warning chain neither in its file"}},
		"the wrong issuer": {spoil: func(s *testsite.Site) {
			s.Write("server.crt", serverCertificate(s, stranger(s), -day, 90*day)+s.Read("root.crt"))
		}, want: []string{"fault chain but not the issuer"}},
		"a role without its key": {spoil: func(s *testsite.Site) {
			s.Purchasing("../../examples", nil)
			s.Write("buyer.key", s.Read("server.key"))
		},
			want: []string{"fault key not for this key"}},
		"a damaged anchor":       {spoil: func(s *testsite.Site) { s.Write("root.crt", "x") }, want: []string{"fault chain root.crt", "warning chain nor an anchor"}},
		"a sound intermediate":   {spoil: func(s *testsite.Site) { intermediate(s, s.CA) }},
		"a stray intermediate":   {spoil: func(s *testsite.Site) { intermediate(s, stranger(s)) }, want: []string{"fault chain unknown-issuer"}},
		"a revoked intermediate": {spoil: func(s *testsite.Site) { s.Revoke(intermediate(s, s.CA)) }, want: []string{"fault chain revoked"}},
		"an expired anchor": {spoil: func(*testsite.Site) {}, ahead: 400 * day,
			want: []string{"warning chain expired on", "fault chain no anchor is valid", "fault chain expired on", "warning crl expired on"}},
		"an expiring CRL": {spoil: func(s *testsite.Site) { s.PublishCRL(time.Now().Add(5 * time.Minute)) }, want: []string{"warning crl expires on"}},
		"an old CRL beside its successor": {spoil: func(s *testsite.Site) {
			s.PublishCRL(time.Now().Add(-time.Minute))
			s.Write("crls/old.crl", s.Read("crls/example.crl"))
			s.PublishCRL(time.Now().Add(day))
		}},
		"another CA's CRL": {spoil: func(s *testsite.Site) { s.CA = stranger(s); s.PublishCRL(time.Now().Add(day)) },
			want: []string{"warning crl not signed by", "fault crl there is no list"}},
		"a CRL that cannot be fetched": {spoil: func(s *testsite.Site) {
			list := []byte(s.Read("crls/example.crl"))
			ca := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(list) }))
			defer ca.Close()
			card := testsite.Card("anna")
			card.CRLDistributionPoints = []string{ca.URL + "/ca.crl"}
			s.Edit("gateway.yaml", "crls: [crls]", "fetch: true")
			s.Serve()
			s.LoggedIn(s.Issue(card, nil))
			expect(s, 0)
		}, want: []string{"fault crl /ca.crl", "fault crl is unknown (no-crl)"}},
		"a clock behind the log": {spoil: func(s *testsite.Site) { s.Serve().Stop() }, ahead: -10 * time.Minute, want: []string{"fault clock last audit record"}},
		"a clock behind the CA": {spoil: func(*testsite.Site) {}, ahead: -day,
			want: []string{"warning chain not valid before", "fault chain no anchor", "fault chain not valid before", "fault clock was issued"}},
		"no database in the file": {spoil: func(s *testsite.Site) { s.Write("state/gateway.db", strings.Repeat("x", 4096)) }, want: []string{"fault database not a database"}},
		"a damaged database": {spoil: func(s *testsite.Site) {
			used(s, `PRAGMA writable_schema = ON; DELETE FROM sqlite_master WHERE name = 'audit_blocks_summary'`)
		}, want: []string{"fault database is damaged"}},
		"a newer schema": {spoil: func(s *testsite.Site) {
			used(s, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`)
		},
			want: []string{"fault database a newer gateway"}},
		"an older schema": {spoil: func(s *testsite.Site) { used(s, `DELETE FROM goose_db_version WHERE version_id > 4`) }, want: []string{"warning database older schema"}},
		"an open database": {spoil: func(s *testsite.Site) {
			s.Serve().Stop()
			s.Must(os.Chmod(s.Path("state"), 0o755))
			s.Must(os.Chmod(s.Path("state/gateway.db"), 0o644))
		}, want: []string{"fault database any user"}},
		"a backend that is down": {spoil: func(s *testsite.Site) {
			server := httptest.NewServer(nil)
			backend(s, server, "public: true")
			server.Close()
		}, want: []string{"fault backend refused"}},
		"a backend's unknown CA": {spoil: func(s *testsite.Site) { backend(s, httptest.NewTLSServer(nil), "tls: {ca: root.crt}") }, want: []string{"fault backend TLS handshake"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := testsite.New(t, time.Now()) // not in parallel: a port that is closed here must stay so
			c.spoil(s)
			expect(s, c.ahead, c.want...)
		})
	}
}

func TestADiskThatIsNearlyFull(t *testing.T) {
	var v visit
	for _, free := range []uint64{1 << 20, 100 << 20, 1 << 30} {
		v.checkRoom("state", free)
	}
	if len(v.findings) != 2 || v.findings[0].Status != Fault || v.findings[1].Status != Warning {
		t.Error(v.findings)
	}
}

func TestPostgreSQL(t *testing.T) {
	cluster, s := pgtest.New(t), testsite.New(t, time.Now())
	s.UseDatabase(cluster.Database(t))
	const unpinned = "warning key audit verify"
	expect(s, 0, unpinned)
	g := s.Serve()
	s.LoggedIn(s.Anna)
	expect(s, time.Minute, unpinned, "fault clock apart")
	g.Stop()
	cluster.Stop()
	if said := fmt.Sprint(expect(s, 0, unpinned, "fault database unavailable")); strings.Contains(said, pgtest.Password) {
		t.Errorf("the password is in %s", said)
	}
}

func TestTokensAreCheckedWithoutEndangeringAPIN(t *testing.T) {
	const pin = "123456"
	s := testsite.New(t, time.Now())
	module, hsm := faulty.WithStore(t, pin)
	s.Must(hsm.AddCard("hsm", pin, s.Server.Key, s.Server.Certificate))
	s.Write("pin", pin)
	s.Edit("gateway.yaml", "key: server.key", `key: "pkcs11:token=hsm?module-path=`+module.Path+`&pin-source=file:pin"`)
	if all := expect(s, 0); !slices.ContainsFunc(all, func(f Finding) bool { return f.Check == "token" && f.Subject == "hsm" }) {
		t.Errorf("the token is not among %v", all)
	}
	for fault, want := range map[faulty.Fault][]string{
		faulty.Away:    {"fault key no token"},
		faulty.Removed: {"fault token failing", "fault key trial signature"},
	} {
		module.Inject(fault)
		expect(s, 0, want...)
		module.Lift(fault)
	}

	logins := module.Logins()
	for misses, want := range []string{"a wrong PIN was entered", "one PIN try is left", "the PIN is locked"} {
		module.SetMisses(misses + 1)
		expect(s, 0, "fault key "+want)
	}
	// Two keys with two wrong PINs, in two runs, cost one try.
	module.SetMisses(0)
	sound := s.Read("gateway.yaml")
	s.Write("pin", "654321")
	s.Edit("gateway.yaml", "\ntrust:", "\naudit: {key: \"pkcs11:token=hsm?module-path="+module.Path+"&pin-value=111111\"}\ntrust:")
	expect(s, 0, "fault key the PIN was refused", "fault key none was tried")
	expect(s, 0, "fault key not tried again", "fault key none was tried")
	if n := module.Logins() - logins; n != 1 {
		t.Errorf("%d PINs were sent", n)
	}

	// Last, as the module may still be in use when it ends.
	s.Write("gateway.yaml", sound)
	defer func(d time.Duration) { keyPatience = d }(keyPatience)
	keyPatience = 100 * time.Millisecond
	module.Inject(faulty.Hang)
	expect(s, 0, "fault token has not opened")
	module.Lift(faulty.Hang)
}
