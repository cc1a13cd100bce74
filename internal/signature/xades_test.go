package signature_test

import (
	"cmp"
	"regexp"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
)

var signatureElement = regexp.MustCompile(`<ds:Signature .*</ds:Signature>`)

func TestXMLGainsASignatureAndIsOtherwiseUntouched(t *testing.T) {
	const extensions = `<o xmlns:e="urn:oasis:names:specification:ubl:schema:xsd:CommonExtensionComponents-2">`
	for _, c := range []struct{ text, want string }{
		{text: "\xEF\xBB\xBF<?xml version='1.0'?>\r\n<?style x?><!-- c --><a  b='1\r\n2'>&#13;<![CDATA[<]]>\r\n§</a >\r\n<?end?>"},
		{text: `<a xmlns="u:a" xmlns:ds="u:other" xmlns:p="u:z" xmlns:q="u:y" p:a="1" q:b="2" xml:lang="en"><ds:b xmlns=""><c/></ds:b>§</a>`},
		{text: `<a xmlns:p="u:p" xmlns:xades="u:x" type="p:Price" other="xades:x">§</a>`},
		{text: "<a>" + strings.Repeat("<b/>", 5000) + "§</a>"},
		{text: extensions + "<e:ExtensionContent> §</e:ExtensionContent><id/></o>"},
		{text: extensions + "<e:ExtensionContent><x/></e:ExtensionContent>§</o>"},
		{`<p:a xmlns:p="u:p" />`, `<p:a xmlns:p="u:p" >§</p:a>`},
	} {
		s := signDocument(t, signature.XML, []byte(strings.Replace(c.text, "§", "", 1)))
		accepted(t, s)
		if got := signatureElement.ReplaceAllString(string(s.Data), "§"); got != cmp.Or(c.want, c.text) {
			t.Errorf("%.200q became %.200q", c.text, got)
		}
	}
}

func TestXMLThatCouldMisleadIsNotSigned(t *testing.T) {
	refused(t, signature.XML, sign(t, request(signature.XML, "ES256")).Data, "already has an XML signature")
	refused(t, signature.XML, []byte(`<a>1<!---->00</a>`), "a comment is inside")
	refused(t, signature.XML, []byte(`<a>1<![CDATA[00]]></a>`), "CDATA")
	refused(t, signature.XML, []byte(`<!DOCTYPE a [<!ENTITY e "1">]><a>&e;</a>`), "DTD")
}

func TestWrappedAndAlteredXMLIsRefused(t *testing.T) {
	const changed, foreign = "not the one that was signed", "not of the form"
	signed := string(signDocument(t, signature.XML, []byte(`<order xmlns:p="u:net"><amount type="p:Price">100</amount></order>`)).Data)
	element := signatureElement.FindString(signed)
	unsigned := strings.Replace(signed, element, "", 1)
	replaced := func(old, with string) string { return strings.Replace(signed, old, with, 1) }
	otherCertificate := regexp.MustCompile(`<ds:X509Certificate>[^<]*`).FindString(string(sign(t, request(signature.XML, "ES256")).Data))
	for name, c := range map[string]struct{ text, words string }{
		"inside another":        {"<order><amount>900</amount>" + signed + "</order>", foreign},
		"beside its original":   {"<order><amount>900</amount>" + unsigned + element + "</order>", changed},
		"content in an Object":  {replaced("</ds:Signature>", "<ds:Object><amount>900</amount></ds:Object></ds:Signature>"), foreign},
		"content in KeyInfo":    {replaced("<ds:KeyInfo>", "<ds:KeyInfo><amount>900</amount>"), foreign},
		"moved into a value":    {strings.Replace(unsigned, "100", "1"+element+"00", 1), "follows the signature"},
		"moved behind a value":  {strings.Replace(unsigned, "100", "100"+element, 1), foreign},
		"two signatures":        {replaced(element, element+element), "more than one"},
		"none":                  {unsigned, "no enveloped signature"},
		"nothing else":          {element, "no enveloped signature"},
		"a comment in a value":  {replaced(">100<", ">1<!---->00<"), "a comment is inside"},
		"a value in pieces":     {replaced(">100<", ">1<![CDATA[00]]><"), "CDATA"},
		"a stylesheet":          {`<?xml-stylesheet href="x"?>` + signed, changed},
		"a value's prefix":      {replaced("u:net", "u:gross"), changed},
		"a DTD":                 {`<!DOCTYPE order [<!ATTLIST amount currency CDATA "GBP">]>` + signed, "DTD"},
		"another reference":     {replaced(`URI=""`, `URI="#x"`), foreign},
		"HMAC":                  {replaced("ecdsa-sha256", "hmac-sha256"), foreign},
		"another time":          {replaced("<xades:SigningTime>2", "<xades:SigningTime>1"), foreign},
		"another's certificate": {replaced("<ds:X509Data>", "<ds:X509Data>"+otherCertificate+"</ds:X509Certificate>"), foreign},
	} {
		_, err := signature.Verify([]byte(c.text), nil)
		wantError(t, name, err, c.words)
	}
}
