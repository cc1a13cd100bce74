package saml_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/sso/saml"
)

func among(entities ...string) string {
	return `<md:EntitiesDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata">` + strings.Join(entities, "\n") + `</md:EntitiesDescriptor>`
}

func TestMetadataReadsAsItIsSaved(t *testing.T) {
	s := writeSite(t)
	const id = "https://mail.example/é"
	clean := strings.Replace(s.Read("mail.xml"), `"https://mail.example/"`, `"`+id+`"`, 1)
	declared := func(encoding string) string {
		return `<?xml version="1.0" encoding="` + encoding + `"?>` + "\n" + clean
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-8"))
	latin, _ := charmap.ISO8859_1.NewEncoder().String(declared("ISO-8859-1"))
	certificate := base64.StdEncoding.EncodeToString(s.mail.Certificate.Raw)
	for name, text := range map[string]string{
		"with a mark and CRLF":    "\ufeff" + strings.ReplaceAll(declared("utf-8"), "\n", "\r\n"),
		"in UTF-16":               wide,
		"in Latin-1":              latin,
		"converted from UTF-16":   declared("UTF-16"),
		"after blank lines":       "\n\n  " + declared("UTF-8"),
		"copied from a browser":   "This XML file does not appear to have any style information associated with it.\n" + clean,
		"in a list":               among(clean),
		"with PEM in it":          strings.ReplaceAll(clean, certificate, "\n-----BEGIN CERTIFICATE-----\n  "+certificate[:64]+"&#13;\n  "+certificate[64:]+"\n-----END CERTIFICATE-----\n"),
		"with padded attributes":  strings.NewReplacer(`"https:`, `" https:`, `/acs"`, `/acs "`).Replace(clean),
		"with keys without a use": strings.NewReplacer(` use="signing"`, "", ` use="encryption"`, "").Replace(clean),
	} {
		s.Write("saved.xml", text)
		if m, err := saml.ReadMetadata(s.Path("saved.xml"), saml.Reading{}); err != nil || m.ID() != id || m.Warnings != nil {
			t.Errorf("%s: %+v, %v", name, m, err)
		}
	}
}

func TestOneServiceIsChosenFromManyAndTheNextKeyIsPublished(t *testing.T) {
	s := newSite(t, func(s *site) {
		s.Write("all.xml", among(strings.ReplaceAll(s.Read("chat.xml"), "https://chat.example/acs", "javascript:"), among(s.Read("mail.xml"))))
		s.Edit("gateway.yaml", "mail.xml", `all.xml, entity_id: "https://mail.example/"`)
		s.Edit("gateway.yaml", "saml.crt", "saml.crt, also_publish: server.crt")
	})
	s.logIn(s.Client(s.Anna), s.mail)
	own := s.Client(nil).Open("gateway", "/saml/metadata").Answered(http.StatusOK).Shows(base64.StdEncoding.EncodeToString(s.Server.Certificate.Raw)).Body
	if strings.Contains(own, "validUntil") || strings.Contains(own, "encryption") {
		t.Errorf("the metadata ends, or offers a key for encryption:\n%s", own)
	}
}

func TestEachMistakeHasItsRemedy(t *testing.T) {
	s := writeSite(t)
	mail := s.Read("mail.xml")
	certificate := base64.StdEncoding.EncodeToString(s.mail.Certificate.Raw)
	for _, c := range [][4]string{
		{"gateway.yaml", "saml: {key: saml.key, certificate: saml.crt}", "", "needs a key to sign with"},
		{"gateway.yaml", "{key: saml.key, certificate: saml.crt}", "{key: server.key, certificate: server.crt}", "needs an RSA key"},
		{"gateway.yaml", "saml.crt", "server.crt", "not for this key"},
		{"gateway.yaml", "metadata: mail.xml", "", `"metadata" is missing`},
		{"gateway.yaml", "mail.xml", `"https://mail.example/metadata"`, "save it"},
		{"gateway.yaml", "mail.xml", "missing.xml", "missing.xml"},
		{"gateway.yaml", "mail.xml", "saml.crt", "not SAML metadata"},
		{"gateway.yaml", "mail.xml", "chat.xml", `"Mail" has this entity ID too`},
		{"gateway.yaml", "mail.xml", "mail.xml, entity_id: other", `has the entityID "other"`},
		{"mail.xml", mail, among(mail, s.Read("shop.xml")), `entity_id: "https://mail.example/"`},
		{"mail.xml", mail, "<!DOCTYPE html><p>Please log in", "a web page"},
		{"mail.xml", mail, `<!DOCTYPE a [<!ENTITY b "c">]>` + mail, "DTD"},
		{"mail.xml", mail, mail[:len(mail)/2], "the XML is malformed"},
		{"mail.xml", mail, mail + strings.Repeat(" ", 8<<20), "larger than the limit"},
		{"mail.xml", "SPSSO", "IDPSSO", "identity provider's metadata"},
		{"mail.xml", "HTTP-POST", "PAOS", "no AssertionConsumerService"},
		{"mail.xml", "https://mail.example/acs", "http://mail.example/acs", "https address"},
		{"mail.xml", certificate, certificate[4:], "is damaged"},
		{"mail.xml", certificate, base64.StdEncoding.EncodeToString(s.Server.Certificate.Raw), "encrypt: false"},
		{"mail.xml", `use="signing"`, `use="encryption"`, "no certificate to check that with"},
	} {
		good := s.Read(c[0])
		s.Edit(c[0], c[1], c[2])
		if _, err := config.Load(s.Path("gateway.yaml"), time.Now()); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("got %v; want %q", err, c[3])
		}
		s.Write(c[0], good)
	}

	s.Edit("mail.xml", "https://mail.example/slo", "http://mail.example/slo")
	c, err := config.Load(s.Path("gateway.yaml"), time.Now().AddDate(0, 1, 0))
	s.Must(err)
	defer c.Close()
	if got := c.Warnings.Error(); !strings.Contains(got, "valid only until") || !strings.Contains(got, `"http://mail.example/slo" in the metadata is passed over`) {
		t.Errorf("got %s", got)
	}
}
