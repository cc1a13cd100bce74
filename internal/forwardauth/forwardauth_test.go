package forwardauth_test

import (
	"encoding/json"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/testsite"
)

// asker stands where a proxy would, and asks about the requests of Anna, who is at 127.0.0.1.
type asker struct {
	*testsite.Site
	gateway *testsite.Gateway
	client  *testsite.Client
	cookie  string
}

const proxyAddress = "127.0.0.5"

func newSite(t *testing.T) *testsite.Site {
	t.Helper()
	t.Parallel()
	s := testsite.New(t, time.Now())
	s.Edit("gateway.yaml", "state: state", `proxies: {http: [`+proxyAddress+`], tls_headers: true, forward_auth: {listen: "127.0.0.1:0"}}`)
	return s
}

func serve(s *testsite.Site) asker {
	s.T.Helper()
	a := asker{Site: s, gateway: s.Serve()}
	a.cookie = testsite.SessionCookie + "=" + s.LoggedIn(s.Anna, "wiki").Cookie("wiki")
	return a.from(proxyAddress)
}

func (a asker) from(ip string) asker {
	port, err := net.ResolveTCPAddr("tcp", a.gateway.ForwardAuth())
	a.Must(err)
	a.client = a.Client(nil)
	a.client.Transport.DialContext = loopback.Dial(&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(ip)}}, port)
	return a
}

// ask takes a request as "METHOD URI". Its headers replace those of a good question, and an empty one removes.
func (a asker) ask(family, request string, headers ...string) testsite.Reply {
	a.T.Helper()
	method, uri, _ := strings.Cut(request, " ")
	r := a.client.Request(http.MethodGet, a.URL("gateway", "/"+family), "", headers...)
	for name, value := range map[string]string{
		"X-Forwarded-Method": method, "X-Forwarded-Uri": uri, "X-Forwarded-Host": "wiki.localhost", "X-Forwarded-Proto": "https",
		"X-Forwarded-For": "127.0.0.1", "Cookie": a.cookie,
	} {
		if r.Header[name] == nil {
			r.Header.Set(name, value)
		} else if r.Header.Get(name) == "" {
			r.Header.Del(name)
		}
	}
	return a.client.Send(r)
}

func TestOnlyAListedProxyMayAsk(t *testing.T) {
	a := serve(newSite(t))
	if got := a.ask("caddy", "GET /").Answered(http.StatusOK).Header.Get("Rolegate-Subject"); got != "anna" {
		t.Errorf("the proxy was told of %q", got)
	}
	a.gateway.Log.Await(t, `"msg":"vouched","subject":"anna"`)
	for _, path := range []string{"nginx", "caddy", "traefik", "nginx/refusal"} {
		if h := a.from("127.0.0.1").ask(path, "GET /").Refused(http.StatusForbidden, "untrusted-proxy").Header; h["Rolegate-Subject"] != nil {
			t.Errorf("%s told a stranger %v", path, h)
		}
	}
	a.ask("", "GET /").Refused(http.StatusNotFound, "no-route")
}

func TestAQuestionMustDescribeOneRequest(t *testing.T) {
	a := serve(newSite(t))
	for _, headers := range [][]string{
		{"X-Forwarded-Method: "}, {"X-Forwarded-Uri: "}, {"X-Forwarded-Host: "}, {"X-Forwarded-Proto: "}, {"X-Forwarded-For: "},
		{"X-Forwarded-Proto: http"}, {"X-Forwarded-For: unknown"}, {"X-Forwarded-Uri: /a", "X-Forwarded-Uri: /b"},
		{"X-Forwarded-Uri: https://www.localhost/"}, {"X-Forwarded-Uri: *"}, {"X-Forwarded-Uri: /a#b"}, {"X-Forwarded-Uri: /%zz"},
	} {
		a.ask("caddy", "GET /", headers...).Refused(http.StatusBadRequest, "bad-forwarding")
	}
	for _, host := range []string{"gateway.localhost", "login.localhost", "wiki.localhost, www.localhost"} {
		a.ask("caddy", "GET /", "X-Forwarded-Host: "+host).Refused(http.StatusNotFound, "unknown-host")
	}
	a.ask("caddy", "TRACE /").Refused(http.StatusMethodNotAllowed, "bad-method")
}

func TestWhatTheGatewayWouldMendIsRefused(t *testing.T) {
	s := newSite(t)
	s.Rule("allow delete if role = Engineer;")
	a := serve(s)
	for path := range strings.FieldsSeq("/a/../b /a/.. /./a /a/. //a /a//b /a;b /%61 /a/%2e%2e/b /a%2Db /a%2Fb") {
		a.ask("caddy", "GET "+path).Refused(http.StatusBadRequest, "bad-path")
		a.ask("caddy", "MOVE /a", "Destination: https://wiki.localhost"+path).Refused(http.StatusBadRequest, "bad-path")
	}
	for path := range strings.FieldsSeq("/ /a/ /.a/..b /a%3Bb /%7Eanna /caf%c3%a9 /a|b /a%20b+c") {
		a.ask("caddy", "GET "+path+"?a=/../;%61").Answered(http.StatusOK)
		a.ask("caddy", "MOVE /a", "Destination: "+path).Answered(http.StatusOK)
	}
	for _, header := range []string{"Rolegate_Role: a", "rolegate.subject: a", "X_Forwarded_For: a", "X-Real-Ip: a", "X-Original-Url: a", "Upgrade: h2c"} {
		a.ask("caddy", "GET /", header).Refused(http.StatusBadRequest, "reserved-header")
	}
}

func TestRoutesThatNeedTheGatewayInTheWayAreRefused(t *testing.T) {
	s := newSite(t)
	s.AddRoute("host: wiki.localhost, path: /filter, object: wiki, filter: {drop: [a]}")
	s.AddRoute(`host: wiki.localhost, path: /body, object: wiki, fields: {a: {from: "json:$.a", type: text}}`)
	s.AddRoute("host: wiki.localhost, path: /macro, object: wiki, macro: {path: /}")
	s.AddRoute("host: vault.localhost, path: /device, object: wiki, device: true")
	s.Write("gateway.yaml", s.Read("gateway.yaml")+`  - {host: wiki.localhost, path: /tls, object: wiki, to: "https://127.0.0.1:1"}`)
	a := serve(s)
	for path, host := range map[string]string{"/filter": "wiki", "/body": "wiki", "/macro": "wiki", "/tls": "wiki", "/device": "vault", "/": "api"} {
		a.ask("caddy", "GET "+path, "X-Forwarded-Host: "+host+".localhost").Refused(http.StatusForbidden, "not-forwardable")
	}
}

func TestSigningAndPartnersRoutesAreRefused(t *testing.T) {
	s := newSite(t)
	s.Purchasing("../../examples", nil)
	s.SigningRoute("/sign", "sign: jws")
	s.AddRoute("host: orders.localhost, path: /shop, object: orders/north, partners: [Acme]")
	s.Write("gateway.yaml", s.Read("gateway.yaml")+`partners:
  - {name: Acme, issuer: "https://acme.localhost", keys: acme.json, positions: {Buyer@Acme: Buyer@North},
     client: {names: ["dn:CN=Acme"], anchors: [root.crt], crls: [crls]}}`)
	key, err := keyring.NewKey(s.Anna.Key)
	s.Must(err)
	keys, err := json.Marshal(keyring.Fixed([]keyring.Key{key}).Public())
	s.Must(err)
	s.Write("acme.json", string(keys))
	a := asker{Site: s, gateway: s.Serve()}.from(proxyAddress)
	for _, path := range []string{"/sign", "/shop"} {
		a.ask("caddy", "POST "+path, "X-Forwarded-Host: orders.localhost").Refused(http.StatusForbidden, "not-forwardable")
	}
}

func TestRulesSeeFieldsThatNoBodyCanOverride(t *testing.T) {
	s := newSite(t)
	s.Route(`fields: {pages: {from: "query:pages", type: number}}`)
	s.Rule("deny any if request.pages > 10;")
	a := serve(s)
	a.ask("caddy", "GET /?pages=10").Answered(http.StatusOK)
	a.ask("caddy", "GET /?pages=11").Refused(http.StatusForbidden, "denied")
	a.ask("caddy", "GET /?pages=1&pages=11").Refused(http.StatusBadRequest, "bad-field")
	a.ask("caddy", "POST /?pages=1").Refused(http.StatusBadRequest, "bad-field")
	a.ask("caddy", "GET /?pages=1", "Content-Type: application/json").Refused(http.StatusBadRequest, "bad-field")
}

func TestGradesAreThoseThatTheProxyCanTell(t *testing.T) {
	s := newSite(t)
	for _, condition := range []string{"front.encryption = Maximum", "front.key_exchange = Strong", `front.version = "TLS 1.3"`} {
		s.Rule(`deny any if object <= "wiki/strong" and not ` + condition + ";")
	}
	for _, condition := range []string{"front.encryption > Weak", "front.key_exchange > Weak", `front.version != "TLS 1.2"`, `front.cipher != "TLS_AES_128_GCM_SHA256"`} {
		s.Rule(`deny any if object <= "wiki/unknown" and ` + condition + ";")
	}
	a := serve(s)
	told := []string{"X-Forwarded-Tls-Version: TLSv1.3", "X-Forwarded-Tls-Cipher: TLS_AES_256_GCM_SHA384"}
	a.ask("caddy", "GET /strong", told...).Answered(http.StatusOK)
	a.ask("caddy", "GET /unknown", told...).Refused(http.StatusForbidden, "denied")
	a.ask("caddy", "GET /unknown").Answered(http.StatusOK)
	a.ask("caddy", "GET /unknown", append(told, "X-Forwarded-For: 127.0.0.1, "+proxyAddress)...).Answered(http.StatusOK)
	a.ask("traefik", "GET /strong", told...).Refused(http.StatusBadRequest, "reserved-header")
}

func TestNginxFetchesEachRefusalOnceAndAQuotaIsSpentOnce(t *testing.T) {
	s := newSite(t)
	s.Rule(`deny write if object <= "wiki/report" and not quota(1, 30d);`)
	a := serve(s)
	a.ask("nginx", "PUT /report").Answered(http.StatusOK)
	id := "Rolegate-Refusal: " + a.ask("nginx", "PUT /report").Answered(http.StatusForbidden).Header.Get("Rolegate-Refusal")
	a.ask("nginx/refusal", "GET /", id).Refused(http.StatusForbidden, "denied").Shows("quota")
	a.ask("nginx/refusal", "GET /", id).Refused(http.StatusForbidden, "denied").Shows("no longer at hand")
}

func TestTheAnswerToAPreflightIsNeverTakenForAYes(t *testing.T) {
	s := newSite(t)
	s.Route("origins: [https://app.localhost]")
	a := serve(s)
	preflight := []string{"Cookie: ", "Origin: https://app.localhost", "Access-Control-Request-Method: PUT"}
	a.ask("traefik", "OPTIONS /", preflight...).Refused(http.StatusForbidden, "cross-site")
	id := a.ask("nginx", "OPTIONS /", preflight...).Answered(http.StatusForbidden).Header.Get("Rolegate-Refusal")
	a.ask("nginx/refusal", "GET /", "Rolegate-Refusal: "+id).Answered(http.StatusNoContent)
}
