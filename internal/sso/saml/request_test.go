package saml_test

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

func text(element *etree.Element) string {
	var out bytes.Buffer
	element.WriteTo(&out, &etree.WriteSettings{})
	return out.String()
}

func deflated(message string) string {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, flate.BestCompression)
	_, _ = w.Write([]byte(message))
	_ = w.Close()
	return out.String()
}

func form(message, relayState string) string {
	return url.Values{"SAMLRequest": {base64.StdEncoding.EncodeToString([]byte(message))}, "RelayState": {relayState}}.Encode()
}

func TestAPostedRequestOutlastsASlowLogin(t *testing.T) {
	s := newSite(t)
	request := s.request(s.mail)
	s.Must(s.mail.SignAuthnRequest(request))
	signed := text(request.Element())
	post := func(message string) string {
		return s.Client(nil).Post("gateway", "/saml/login", form(message, relayState), "Sec-Fetch-Site: cross-site").Answered(http.StatusSeeOther).Header.Get("Location")
	}
	s.accepted(s.mail, s.visit(s.Client(s.Anna), post(deflated(signed))))
	s.Client(nil).Post("gateway", "/saml/login", form(strings.Replace(signed, `AllowCreate="true"`, `AllowCreate="false"`, 1), "")).Refused(http.StatusBadRequest, "bad-signature")

	waiting, other := post(signed), post(text(s.request(s.shop).Element()))
	s.visit(s.Client(s.Anna), waiting[:strings.LastIndex(waiting, ".")]+other[strings.LastIndex(other, "."):]).Refused(http.StatusBadRequest, "bad-request")
	s.Advance(14 * time.Minute)
	s.mail.Clock = dsig.NewFakeClockAt(s.Now())
	s.accepted(s.mail, s.visit(s.Client(s.Anna), waiting))
	s.Advance(time.Minute)
	s.visit(s.Client(s.Anna), waiting).Refused(http.StatusBadRequest, "stale-request")
}

func TestABadRequestGetsAPageAndTheServiceNothing(t *testing.T) {
	s := newSite(t)
	anna := s.LoggedIn(s.Anna)
	consumer := func(address, index string) change {
		return func(r *saml.AuthnRequest) {
			r.AssertionConsumerServiceURL, r.AssertionConsumerServiceIndex = address, index
		}
	}
	unsigned, weak, stranger := *s.mail, *s.mail, *s.mail
	unsigned.SignatureMethod, weak.SignatureMethod, stranger.Key = "", dsig.RSASHA1SignatureMethod, rsaKeys()[0]
	plain, login := text(s.request(s.shop).Element()), s.URL("gateway", "/saml/login?")
	for _, c := range [][3]string{
		{s.link(s.shop, consumer("https://other.example/acs", "")), "bad-redirect", "does not list"},
		{s.link(s.shop, consumer("https://shop.example/acs/more", "")), "bad-redirect", "does not list"},
		{s.link(s.shop, consumer("https://chat.example/acs", "")), "bad-redirect", "does not list"},
		{s.link(s.shop, consumer("", "9")), "bad-redirect", "does not list"},
		{s.link(s.shop, func(r *saml.AuthnRequest) { r.Issuer.Value = "https://other.example/" }), "unknown-client", "entity ID"},
		{s.link(s.shop, func(r *saml.AuthnRequest) { r.Destination = "https://other.example/saml/login" }), "bad-request", "Destination"},
		{s.link(s.shop, func(r *saml.AuthnRequest) { r.IssueInstant = time.Now().Add(-2 * time.Minute) }), "stale-request", "too old"},
		{s.link(&unsigned), "bad-signature", "not signed"},
		{s.link(&weak), "bad-signature", "SHA-256"},
		{s.link(&stranger), "bad-signature", "not signed"},
		{strings.Replace(s.link(s.mail), "RelayState=", "RelayState=x", 1), "bad-signature", "not signed"},
		{login + form(deflated(`<!DOCTYPE a [<!ENTITY b "c">]>`+plain), ""), "bad-request", "DTD"},
		{login + form(deflated(strings.Replace(plain, "</", strings.Repeat("<a/>", 512)+"</", 1)), ""), "bad-request", "512 tags"},
		{login + form(deflated("<a"+strings.Repeat(` b=""`, 512)+"/>"), ""), "bad-request", "512 tags"},
		{login + form(deflated(plain+strings.Repeat(" ", 32<<10)), ""), "bad-request", "32 KiB"},
		{login + form(deflated(plain+strings.Repeat(" ", 4<<20)), ""), "bad-request", "can read"},
		{login + form(deflated(plain), "") + "&x=" + strings.Repeat("a", 32<<10), "bad-request", "32 KiB"},
		{login + form(deflated(plain), strings.Repeat("a", 2049)), "bad-request", "RelayState"},
		{login + form(deflated(plain), "\xff"), "bad-request", "RelayState"},
		{login + form(deflated("<a/>"), ""), "bad-request", "can read"},
		{login, "bad-request", "can read"},
	} {
		anna.Get(c[0]).Refused(http.StatusBadRequest, c[1]).Shows(c[2])
	}
	for _, message := range []string{plain + strings.Repeat(" ", 32<<10), deflated(plain + strings.Repeat(" ", 4<<20))} {
		anna.Post("gateway", "/saml/login", form(message, "")).Refused(http.StatusBadRequest, "bad-request").Shows("32 KiB")
	}
	s.logIn(anna, s.shop, consumer("", ""))
	s.logIn(anna, s.shop, consumer("", "1"))
}
