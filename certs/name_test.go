package certs_test

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/seeded"
)

func TestParseNameMakesSpellingsCanonical(t *testing.T) {
	hash := strings.Repeat("ab", 32)
	for written, want := range map[string]certs.Name{
		" UPN: Ann@Example.ORG ":                      "upn:ann@example.org",
		"email:JÜRGEN@example.org":                    "email:jürgen@example.org",
		"uri:https://example.org/Ann":                 "uri:https://example.org/Ann",
		"uri:URN:UUID:BE127EA0-D180":                  "uri:urn:uuid:be127ea0-d180",
		"fascn:D1:38:10":                              "fascn:d13810",
		"serial:PNOEE-38001085718":                    "serial:PNOEE-38001085718",
		"sha256:" + strings.Repeat("AB:", 31) + "AB":  certs.Name("sha256:" + hash),
		"spki:" + strings.ToUpper(hash):               certs.Name("spki:" + hash),
		"dn:cn = Ann Lee, o = Example":                "dn:CN=Ann Lee,O=Example",
		`dn:CN=J\C3\BCrgen\2C Jr.`:                    `dn:CN=Jürgen\, Jr.`,
		"dn:UID=ann+2.5.4.3=#1303416e6e":              "dn:CN=Ann+UID=ann",
		"dn:CN=#1e0200fc,OID.1.2.3=#020101,E=a@b.org": "dn:CN=ü,1.2.3=#020101,emailAddress=a@b.org",
		`dn:CN=\ Ann\ `:                               `dn:CN=\ Ann\20`,
	} {
		got, err := certs.ParseName(written)
		if got != want {
			t.Errorf("%q: got %q (%v), want %q", written, got, err, want)
		}
		if got.IsHash() != strings.HasSuffix(string(want), hash) {
			t.Errorf("%q: IsHash = %v", got, got.IsHash())
		}
	}
}

func TestParseNameSaysWhatIsWrong(t *testing.T) {
	for written, want := range map[string]string{
		"ann@example.org":   "must start with its kind",
		"mail:a@b":          "did you mean email?",
		"upn: ":             "nothing follows",
		"upn:a\u200b@b":     "cannot be printed",
		"upn:a\xff@b":       "cannot be printed",
		"sha256:abcd":       "64 hex digits, not 4",
		"fascn:xyz":         "hex digits",
		"fascn::":           "hex digits",
		"dn:CN=Lee, Ann":    "is not TYPE=value",
		"dn:/C=US/CN=Ann":   "RFC 4514",
		"dn:CN=Ann;O=Firm":  `write \;`,
		`dn:CN=Ann\`:        "must be followed",
		`dn:CN=\FF`:         "not UTF-8",
		"dn:CN=#0c05416e6e": "malformed",
	} {
		if _, err := certs.ParseName(written); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", written, err, want)
		}
	}
}

func TestDifferentPeopleKeepDifferentNames(t *testing.T) {
	for one, other := range map[string]string{
		"upn:\u212aim@a.org":  "upn:kim@a.org",
		"upn:İlk@a.org":       "upn:ilk@a.org",
		"upn:ılk@a.org":       "upn:Ilk@a.org",
		"email:ſam@a.org":     "email:sam@a.org",
		"email:strauß@a.org":  "email:strauss@a.org",
		"email:ann@a.org":     "upn:ann@a.org",
		`dn:CN=Ann\,O=Firm`:   "dn:CN=Ann,O=Firm",
		"dn:CN=Ann+O=Firm":    "dn:CN=Ann,O=Firm",
		"dn:O=Firm,CN=Ann":    "dn:CN=Ann,O=Firm",
		`dn:CN=\#020101`:      "dn:CN=#020101",
		"dn:CN=#1e02d800":     "dn:CN=#1e02d801",
		"serial:ab":           "serial:AB",
		"dn:CN=Ann Lee,O=A B": "dn:CN=Ann Lee,O=A  B",
	} {
		if must(certs.ParseName(one)) == must(certs.ParseName(other)) {
			t.Errorf("%q and %q became one name", one, other)
		}
	}
}

func TestNamesListsEveryKind(t *testing.T) {
	card := newCard(newRoot("Root"), func(c *template) {
		c.Subject.SerialNumber = "PNOEE-1"
		c.ExtraExtensions[0].Value = element(0x30,
			element(0x81, []byte("Ann@example.org")), element(0x81, []byte("ann@example.org")),
			element(0x81, []byte("boss@example.org ")), element(0x81, []byte("boss@example.org\x00.test")),
			element(0x86, []byte("urn:example:Ann")), element(0x82, []byte("example.org")))
	})
	want := []certs.Name{"email:ann@example.org", "uri:urn:example:Ann", "serial:PNOEE-1", "dn:serialNumber=PNOEE-1,CN=Ann Lee,O=Example"}
	got := certs.Names(card)
	if len(got) != 6 || !slices.Equal(got[:4], want) || !got[4].IsHash() || !got[5].IsHash() {
		t.Errorf("got %q", got)
	}
}

func awkwardText() *rapid.Generator[string] {
	return rapid.StringOfN(rapid.OneOf(rapid.RuneFrom([]rune(" #,+=\\\"aA\x00\x1b\u00a0\u202e\u212a")), rapid.Rune()), 0, 6, -1)
}

func TestNamesArePrintableAndParseToThemselves(t *testing.T) {
	root := newRoot("Root")
	seeded.Check(t, func(t *rapid.T) {
		attribute := func(arc int) pkix.AttributeTypeAndValue {
			return pkix.AttributeTypeAndValue{Type: asn1.ObjectIdentifier{2, 5, 4, arc}, Value: awkwardText().Draw(t, "value")}
		}
		subject := must(asn1.Marshal(pkix.RDNSequence{{attribute(3)}, {attribute(5), attribute(99)}}))
		names := certs.Names(newCard(root, withUPN(awkwardText().Draw(t, "upn")), func(c *template) { c.RawSubject = subject }))
		if !strings.HasPrefix(string(names[len(names)-3]), "dn:") {
			t.Fatalf("no dn: among %q", names)
		}
		for _, name := range names {
			again, err := certs.ParseName(string(name))
			if again != name || strings.ContainsFunc(string(name), func(r rune) bool { return !unicode.IsPrint(r) }) {
				t.Fatalf("%q became %q (%v)", name, again, err)
			}
		}
	})
}
