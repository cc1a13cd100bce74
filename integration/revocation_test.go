package integration

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

const opensslCA = `[ca]
default_ca = example
[example]
database = index.txt
certificate = root.crt
private_key = root.key
default_md = sha256
default_crl_days = 1
unique_subject = no
`

// authority lets OpenSSL keep the record of a site's CA, and give its CRLs and OCSP answers.
type authority struct {
	*testsite.Site
	web *httptest.Server
}

func (a authority) openssl(args string) {
	a.T.Helper()
	if r := run(a.T, a.Dir, nil, "openssl", strings.Fields(args)...); r.code != 0 {
		a.T.Errorf("openssl %s: %s", args, r.stderr)
	}
}

func (a authority) save(name string, id *exampleca.Identity) {
	key, err := id.KeyPEM()
	a.Must(err)
	a.Write(name+".crt", string(id.CertificatePEM()))
	a.Write(name+".key", string(key))
}

func newAuthority(s *testsite.Site) authority {
	a := authority{Site: s}
	a.save("root", &s.CA.Identity)
	s.Write("openssl.cnf", opensslCA)
	s.Write("index.txt", "")
	s.Write("index.txt.attr", "unique_subject = no\n")
	a.openssl("req -new -newkey rsa:2048 -nodes -keyout responder.key -subj /CN=Responder -CA root.crt -CAkey root.key -config openssl.cnf" +
		" -addext extendedKeyUsage=OCSPSigning -addext noCheck=ignored -out responder.crt")
	a.web = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/ocsp" {
			question, _ := io.ReadAll(r.Body)
			s.Write("question", string(question))
			a.openssl("ocsp -index index.txt -CA root.crt -rsigner responder.crt -rkey responder.key -rsigopt rsa_padding_mode:pss" +
				" -rsigopt rsa_pss_saltlen:digest -reqin question -respout ocsp")
		}
		http.ServeFile(w, r, s.Path(r.URL.Path))
	}))
	s.T.Cleanup(a.web.Close)
	return a
}

func (a authority) issue(name string) *exampleca.Identity {
	template := testsite.Card(name)
	template.OCSPServer, template.CRLDistributionPoints = []string{a.web.URL + "/ocsp"}, []string{a.web.URL + "/root.crl"}
	card := a.Issue(template, nil)
	a.save(name, card)
	a.openssl("ca -config openssl.cnf -valid " + name + ".crt")
	return card
}

func TestARevocationThatIsFetchedEndsSessionsAndStreams(t *testing.T) {
	for _, means := range []string{"crl", "ocsp"} {
		t.Run(means, func(t *testing.T) {
			s := newSite(t)
			a := newAuthority(s)
			anna, ben := a.issue("anna"), a.issue("ben")
			a.openssl("ca -config openssl.cnf -gencrl -crl_lastupdate 20260101000000Z -out root.crl")
			s.Edit("gateway.yaml", "crls: [crls]", "fetch: "+means+"\n    refresh: 1s")
			s.Handler = func(w http.ResponseWriter, r *http.Request) {
				if _ = http.NewResponseController(w).Flush(); r.URL.Path == "/events" {
					<-r.Context().Done()
				}
			}
			g := serve(s)
			card := newCurl(s, anna)
			if status, body := card.run(s.URL("wiki", "/")); status != http.StatusOK {
				t.Fatalf("got %d %s", status, body)
			}
			client := s.LoggedIn(anna, "wiki")
			client.Timeout = 0
			stream, err := client.Client.Get(s.URL("wiki", "/events"))
			s.Must(err)
			defer stream.Body.Close()

			a.openssl("ca -config openssl.cnf -revoke anna.crt -crl_reason keyCompromise")
			a.openssl("ca -config openssl.cnf -gencrl -out root.crl")
			if line := g.log.Await(t, `"msg":"session ended"`); !strings.Contains(line, `"reason":"revoked"`) {
				t.Errorf("the log says %s", line)
			}
			if _, err := io.ReadAll(stream.Body); err == nil {
				t.Error("the stream was not cut")
			}
			client.Post("wiki", "/", "").Refused(http.StatusUnauthorized, "session-unknown")
			s.Client(ben).Open("api", "/").Forwarded()

			g.stop()
			a.web.Close()
			serve(s)
			s.Client(anna).Open("api", "/").Refused(http.StatusUnauthorized, "revoked").Shows("lost or stolen")
		})
	}
}

func TestCertVerifyUsesTheNetworkOnlyWhenTold(t *testing.T) {
	s := newSite(t)
	a := newAuthority(s)
	a.issue("anna")
	a.issue("ben")
	a.openssl("ca -config openssl.cnf -revoke ben.crt")
	a.openssl("crl2pkcs7 -certfile root.crt -certfile anna.crt -in crls/example.crl -out anna.p7b")
	a.openssl("crl2pkcs7 -certfile root.crt -nocrl -outform DER -out root.p7c")
	for flags, want := range map[string]string{"": "[no-crl no-crl]", "--fetch": "[ revoked]", "--crls anna.p7b": "[ ]"} {
		r := run(t, s.Dir, nil, binary, strings.Fields("cert verify --anchors root.p7c --json anna.p7b ben.crt "+flags)...)
		var reasons []string
		for line := range strings.Lines(r.stdout) {
			var verdict struct{ Reason string }
			s.Must(json.Unmarshal([]byte(line), &verdict))
			reasons = append(reasons, verdict.Reason)
		}
		if fmt.Sprint(reasons) != want || (r.code == 0) != (want == "[ ]") {
			t.Errorf("%q: exit %d\n%s%s", flags, r.code, r.stdout, r.stderr)
		}
	}
}
