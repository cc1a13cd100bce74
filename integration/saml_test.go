package integration

import (
	"crypto"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

var madeForSAML struct {
	sync.Mutex
	files map[string]string
}

// samlFiles runs the recipes that make keys only once, since RSA takes seconds.
func samlFiles(s *testsite.Site) map[string]string {
	s.T.Helper()
	madeForSAML.Lock()
	defer madeForSAML.Unlock()
	if madeForSAML.files == nil {
		runRecipe(s, ".", recipe(s.T, "saml.md", "openssl req"))
		runRecipe(s, "apache", recipe(s.T, "saml.md", "mellon_create_metadata"))
		files := map[string]string{}
		for _, name := range []string{"saml.key", "saml.crt", "apache/payroll.key", "apache/payroll.cert", "apache/payroll.xml"} {
			files[name] = s.Read(name)
		}
		madeForSAML.files = files
	}
	return madeForSAML.files
}

// addMellonSite adds the service Payroll of docs/saml.md, which an Engineer may open.
func addMellonSite(s *testsite.Site) protectedSite {
	t := s.T
	t.Helper()
	address := freeAddress(t)
	home := "https://" + strings.Replace(address, "127.0.0.1", "payroll.localhost", 1) + "/"
	for name, text := range samlFiles(s) {
		s.Write(name, strings.ReplaceAll(text, "https://payroll.example.org/", home))
	}
	s.Write("payroll.xml", s.Read("apache/payroll.xml"))
	services, key, _ := strings.Cut(recipe(t, "saml.md", "services:", "https://payroll.example.org/", home, "object: payroll", "object: wiki\n    ca: root.crt"), "\nsaml:")
	s.Edit("gateway.yaml", "\nstate:", "\nsaml:"+key+"state:")
	addDocumentedService(s, services+"\n")
	return protectedSite{home, func() string {
		s.Write("apache/root.crt", s.Read("root.crt"))
		runRecipe(s, "apache", recipe(t, "saml.md", "curl", "https://gateway.example.org", s.URL("gateway", "")))
		return "Listen " + address + "\n" + recipe(t, "saml.md", "AuthType Mellon", "/etc/apache2/rolegate", "${DIR}", "*:443", address, "payroll.example.org", "payroll.localhost")
	}}
}

var onwardField = regexp.MustCompile(`(action|SAMLResponse|RelayState)(?:" value)?="([^"]*)"`)

// onward reads the form of the page that carries a SAML response.
func onward(page testsite.Reply) url.Values {
	form := url.Values{}
	for _, field := range onwardField.FindAllStringSubmatch(page.Answered(http.StatusOK).Shows("SAMLResponse").Body, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	return form
}

func submit(s *testsite.Site, c *testsite.Client, form url.Values) testsite.Reply {
	s.T.Helper()
	return follow(s, c, c.Request(http.MethodPost, form.Get("action"), form.Encode(), "Content-Type: application/x-www-form-urlencoded"))
}

func TestMellonLogsInAndOutAndIsToldOfARevocation(t *testing.T) {
	s := newSite(t)
	payroll := addMellonSite(s)
	gateway := serve(s)
	startApache(s, payroll.apache())

	anna, page := roaming(s, s.Anna), payroll.url+"a/b?x=1&y=2"
	logIn := func() {
		t.Helper()
		got := passedOn(t, submit(s, anna, onward(browse(s, anna, page))))
		if got["REMOTE_USER"] != "anna" || got["MELLON_position"] != "Engineer@Research" || got["MELLON_name"] != "Anna Example" || got["QUERY_STRING"] != "x=1&y=2" {
			t.Errorf("got %v", got)
		}
	}
	loggedOut := func() {
		t.Helper()
		gateway.log.Await(t, "service told of a logout")
		anna.Get(page).Answered(http.StatusSeeOther)
	}
	browse(s, roaming(s, s.Ben), page).Answered(http.StatusForbidden).Shows("You may not do this")

	onward(browse(s, anna, page)) // an assertion that never arrives, so Apache will not know its session
	logIn()
	browse(s, anna, s.URL("gateway", "/")).Shows("Payroll", payroll.url)
	anna.Post("gateway", "/logout", "").Answered(http.StatusSeeOther)
	loggedOut()

	logIn()
	anna.Insert(nil)
	browse(s, anna, payroll.url+"mellon/logout?ReturnTo=/").Answered(http.StatusUnauthorized)
	anna.Get(s.URL("gateway", "/session")).Answered(http.StatusUnauthorized)
	loggedOut()

	anna.Insert(s.Anna)
	logIn()
	second := roaming(s, nil)
	second.SetCookie("gateway", anna.Cookie("gateway"))
	passedOn(t, submit(s, second, onward(browse(s, second, page))))
	s.Revoke(s.Anna)
	loggedOut()
	second.Get(page).Answered(http.StatusSeeOther)
	if strings.Contains(gateway.log.String(), "could not be told") {
		t.Error("a logout had to be repeated")
	}
}

func TestMellonRefusesAnAssertionThatIsExpiredAnothersOrReplayed(t *testing.T) {
	s := newSite(t)
	payroll := addMellonSite(s)
	// Another service, with the same address and key.
	s.Write("other.xml", strings.NewReplacer(`entityID="`+payroll.url+"mellon", `entityID="other`, ` AuthnRequestsSigned="true"`, "").Replace(s.Read("payroll.xml")))
	addDocumentedService(s, "services:\n  - {name: Other, object: wiki, ca: root.crt, saml: {metadata: other.xml}}\n")
	gateway := s.Serve()
	apache := startApache(s, payroll.apache())

	gateway.Advance(-150 * time.Second)
	anna := roaming(s, s.Anna)
	submit(s, anna, onward(browse(s, anna, payroll.url))).Answered(http.StatusBadRequest)
	apache.log.Await(t, "NotOnOrAfter")

	gateway.Advance(150 * time.Second)
	request := `<AuthnRequest xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="a" Version="2.0" IssueInstant="` + time.Now().UTC().Format(time.RFC3339) +
		`"><Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">other</Issuer></AuthnRequest>`
	form := url.Values{"action": {s.URL("gateway", "/saml/login")}, "SAMLRequest": {base64.StdEncoding.EncodeToString([]byte(request))}, "RelayState": {"/"}}
	submit(s, anna, onward(submit(s, anna, form))).Answered(http.StatusBadRequest)
	apache.log.Await(t, "udience")

	good := onward(browse(s, anna, payroll.url))
	passedOn(t, submit(s, anna, good))
	anna.Get(payroll.url + "mellon/login?ReturnTo=/").Answered(http.StatusSeeOther)
	submit(s, anna, good).Answered(http.StatusBadRequest)
	apache.log.Await(t, "already been used")
}

func TestXMLSecVerifiesWhatAKeyOnATokenSigned(t *testing.T) {
	s := newSite(t)
	payroll := addMellonSite(s)
	pair, err := tls.LoadX509KeyPair(s.Path("saml.crt"), s.Path("saml.key"))
	s.Must(err)
	token := reader(s, &exampleca.Identity{Certificate: pair.Leaf, Key: pair.PrivateKey.(crypto.Signer)})
	s.Write("pin", pin)
	s.Edit("gateway.yaml", "key: saml.key, certificate: saml.crt", fmt.Sprintf("key: %q", token.URI("card")+"&pin-source=file:pin"))
	s.Edit("gateway.yaml", "payroll.xml", "payroll.xml, encrypt: false")
	s.Edit("policy/org.yaml", "name: Anna Example", `name: "Änna <b> & \"Example\""`)
	serve(s, token.Env()...)
	startApache(s, payroll.apache())

	anna := roaming(s, s.Anna)
	form := onward(browse(s, anna, payroll.url))
	response, err := base64.StdEncoding.DecodeString(form.Get("SAMLResponse"))
	s.Must(err)
	forged := strings.ReplaceAll(string(response), "Engineer", "Director")
	for text, good := range map[string]bool{string(response): true, forged: false} {
		s.Write("response.xml", text)
		for _, element := range []string{"protocol:Response", "assertion:Assertion"} {
			_, name, _ := strings.Cut(element, ":")
			r := run(t, s.Dir, nil, "xmlsec1", "--verify", "--trusted-pem", "saml.crt", "--id-attr:ID", "urn:oasis:names:tc:SAML:2.0:"+element,
				"--node-xpath", "//*[local-name()='"+name+"']/*[local-name()='Signature']", "response.xml")
			if (r.code == 0) != good {
				t.Errorf("the %s, which is true: %t: %+v", name, good, r)
			}
		}
	}
	form.Set("SAMLResponse", base64.StdEncoding.EncodeToString([]byte(forged)))
	submit(s, anna, form).Answered(http.StatusBadRequest)
	form.Set("SAMLResponse", base64.StdEncoding.EncodeToString(response))
	if got := passedOn(t, submit(s, anna, form)); got["MELLON_role"] != "Engineer" {
		t.Errorf("got %v", got)
	}
}

func TestChromiumCarriesAnAssertionWithAndWithoutJavaScript(t *testing.T) {
	s := newSite(t)
	payroll := addMellonSite(s)
	serve(s)
	startApache(s, payroll.apache())
	c := newChromium(s, s.Anna)
	c.open("gateway", "/", func() { c.typePIN(pin) }).Shows("Payroll")

	_, err := chromedp.Run(c.tab, chromedp.Evaluate[string](fmt.Sprintf("location.href = %q", payroll.url)))
	s.Must(err)
	s.Must(chromedp.Do(c.tab, chromedp.WaitVisible(chromedp.CSS("body > pre"))))
	c.load(chromedp.Navigate(payroll.url)).Shows("REMOTE_USER=anna")

	_, err = chromedp.Call(c.tab, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	s.Must(err)
	c.load(chromedp.Navigate(payroll.url + "mellon/login?ReturnTo=/again")).Shows("Continue to Payroll")
	c.photograph("onward")
	c.press("button").Shows("REMOTE_USER=anna", "REQUEST_URI=/again")
}
