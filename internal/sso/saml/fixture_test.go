package saml_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

const relayState = `/a?b="<c>"&d=é`

var rsaKeys = sync.OnceValue(func() (keys [2]*rsa.PrivateKey) {
	for i := range keys {
		keys[i], _ = rsa.GenerateKey(rand.Reader, 2048)
	}
	return keys
})

// site has the services mail, chat (pseudonyms) and shop (the role alone). Only mail signs its requests, and has assertions encrypted.
type site struct {
	*testsite.Site
	*testsite.Gateway
	mail, chat, shop *saml.ServiceProvider
}

func writeSite(t *testing.T) *site {
	t.Helper()
	t.Parallel()
	s := &site{Site: testsite.New(t, time.Now())}
	own, theirs := s.Issue(exampleca.Server("saml"), rsaKeys()[0]), s.Issue(exampleca.Server("service"), rsaKeys()[1])
	key, err := own.KeyPEM()
	s.Must(err)
	s.Write("saml.key", string(key))
	s.Write("saml.crt", string(own.CertificatePEM()))
	s.Write("gateway.yaml", s.Read("gateway.yaml")+`saml: {key: saml.key, certificate: saml.crt}
services:
  - {name: Mail, object: wiki, saml: {metadata: mail.xml}}
  - {name: Chat, object: wiki, identity: pseudonym, saml: {metadata: chat.xml, lifetime: 15m, encrypt: false}}
  - {name: Shop, object: wiki, identity: role, saml: {metadata: shop.xml, encrypt: false}}
`)
	s.Edit("policy/org.yaml", "name: Anna Example,", `name: "Anna <b> & Example", email: anna@example.org,`)
	add := func(name, signature string) *saml.ServiceProvider {
		at := func(path string) url.URL { return url.URL{Scheme: "https", Host: name + ".example", Path: path} }
		sp := &saml.ServiceProvider{
			MetadataURL: at("/"), AcsURL: at("/acs"), SloURL: at("/slo"), LogoutBindings: []string{saml.HTTPRedirectBinding},
			Key: theirs.Key, Certificate: theirs.Certificate, SignatureMethod: signature, AuthnNameIDFormat: saml.UnspecifiedNameIDFormat,
		}
		s.register(name, sp)
		return sp
	}
	s.mail, s.chat, s.shop = add("mail", dsig.RSASHA256SignatureMethod), add("chat", ""), add("shop", "")
	return s
}

func (s *site) register(name string, sp *saml.ServiceProvider) {
	text, err := xml.MarshalIndent(sp.Metadata(), "", "  ")
	s.Must(err)
	s.Write(name+".xml", string(text))
}

func newSite(t *testing.T, prepare ...func(*site)) *site {
	t.Helper()
	s := writeSite(t)
	for _, change := range prepare {
		change(s)
	}
	s.Gateway = s.Serve()
	gateway := &saml.EntityDescriptor{}
	s.Must(xml.Unmarshal([]byte(s.Client(nil).Open("gateway", "/saml/metadata").Answered(http.StatusOK).Body), gateway))
	s.mail.IDPMetadata, s.chat.IDPMetadata, s.shop.IDPMetadata = gateway, gateway, gateway
	return s
}

type change func(*saml.AuthnRequest)

const requestID = "id-1"

func (s *site) request(sp *saml.ServiceProvider, changes ...change) *saml.AuthnRequest {
	request, err := sp.MakeAuthenticationRequest(sp.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	s.Must(err)
	request.ID = requestID
	for _, change := range changes {
		change(request)
	}
	return request
}

func (s *site) link(sp *saml.ServiceProvider, changes ...change) string {
	address, err := s.request(sp, changes...).Redirect(relayState, sp)
	s.Must(err)
	return s.URL("gateway", address.RequestURI())
}

func (s *site) visit(browser *testsite.Client, address string) testsite.Reply {
	s.T.Helper()
	return browser.Open("gateway", strings.TrimPrefix(address, s.URL("gateway", "")))
}

var field = regexp.MustCompile(`(action|SAMLResponse|RelayState)(?:" value)?="([^"]*)"`)

// posted returns the XML that a page posts, which must be to address.
func (s *site) posted(page testsite.Reply, address url.URL) []byte {
	s.T.Helper()
	form := map[string]string{}
	for _, found := range field.FindAllStringSubmatch(page.Answered(http.StatusOK).Body, -1) {
		form[found[1]] = html.UnescapeString(found[2])
	}
	response, err := base64.StdEncoding.DecodeString(form["SAMLResponse"])
	if err != nil || form["action"] != address.String() || form["RelayState"] != relayState {
		s.T.Fatalf("the page posts %v", form)
	}
	return response
}

func consume(sp *saml.ServiceProvider, response []byte) (*saml.Assertion, error) {
	assertion, err := sp.ParseXMLResponse(response, []string{requestID}, sp.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	return assertion, err
}

func (s *site) accepted(sp *saml.ServiceProvider, page testsite.Reply) *saml.Assertion {
	s.T.Helper()
	assertion, err := consume(sp, s.posted(page, sp.AcsURL))
	s.Must(err)
	return assertion
}

func (s *site) logIn(browser *testsite.Client, sp *saml.ServiceProvider, changes ...change) *saml.Assertion {
	s.T.Helper()
	return s.accepted(sp, s.visit(browser, s.link(sp, changes...)))
}

// unmet asserts an answer with a status, and without an assertion.
func (s *site) unmet(browser *testsite.Client, sp *saml.ServiceProvider, status string, changes ...change) {
	s.T.Helper()
	response := string(s.posted(s.visit(browser, s.link(sp, changes...)), sp.AcsURL))
	if !strings.Contains(response, `Value="`+status+`"`) || strings.Contains(response, "Assertion") {
		s.T.Errorf("got %s, want %s", response, status)
	}
}

func format(f saml.NameIDFormat) change {
	return func(r *saml.AuthnRequest) { r.NameIDPolicy.Format = new(string(f)) }
}
