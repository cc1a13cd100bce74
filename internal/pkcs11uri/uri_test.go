package pkcs11uri

import (
	"maps"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestAWrittenURIReadsBackTheSameWithoutItsPIN(t *testing.T) {
	value := rapid.OneOf(
		rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }),
		rapid.StringMatching(`([;?&=%+/ a]|pin-value|pin=|%41){0,6}`),
	)
	seeded.Check(t, func(t *rapid.T) {
		uri := URI(rapid.MapOf(rapid.SampledFrom(attributes), value).Draw(t, "uri"))
		if uri.Has(SlotID) {
			uri[SlotID] = strconv.FormatUint(rapid.Uint64().Draw(t, "slot"), 10)
		}
		if uri.Has(ModulePath) {
			delete(uri, ModuleName)
		}
		text := uri.String()
		if strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
			t.Fatalf("%q is not printable ASCII", text)
		}
		delete(uri, PINValue)
		if got, err := Parse(text); err != nil || !maps.Equal(got, uri) {
			t.Fatalf("%s reads as %#v, %v", text, got, err)
		}
	})
}

func TestURIsAreReadAsPeopleAndToolsWriteThem(t *testing.T) {
	for text, want := range map[string]URI{
		"pkcs11:":                  {},
		" PKCS11:Token=My Card;\n": {Token: "My Card"},
		"pkcs11:id=%01%ff;object=a+b%20c;serial=":     {ID: "\x01\xff", Object: "a+b c", Serial: ""},
		"pkcs11:slot-id=007":                          {SlotID: "7"},
		"pkcs11:token=a;pin-value=1%3B2":              {Token: "a", PINValue: "1;2"},
		"pkcs11:token=R&D?pin-source=file:/run/a.pin": {Token: "R&D", PINSource: "file:/run/a.pin"},
	} {
		if got, err := Parse(text); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q reads as %#v, %v", text, got, err)
		}
	}
}

func TestAMistakeIsNamedWithoutShowingThePIN(t *testing.T) {
	for text, want := range map[string]string{
		"pkcs11:tokn=a?pin-value=9753":             "did you mean token?",
		"pkcs11:library-version=1":                 `"library-version" is not supported`,
		"pkcs11:token=a;token=b":                   "token is given twice",
		"pkcs11:slot-id=0x1":                       "decimal",
		"pkcs11:?module-path=a&module-name=b":      "remove one",
		"pkcs11:?pin-source=env:A&pin-value=9753":  "remove one",
		"pkcs11:?pin-value=%9753%":                 "%25",
		"pkcs11:?pin-value=12&9753=x":              "what follows pin-value",
		"pkcs11:?pin-value:9753":                   "name=value",
		"pkcs11:?pin-value:9753=":                  "name=value",
		"pkcs11:?pin=9753":                         `"pin" is not supported; write pin-source`,
		"pkcs11:token=a&pin-value=9753":            "run into the value of token",
		"pkcs11:?module-path=/a.so;pin-value=9753": "run into the value of module-path",
		"pkcs11:?module-path=/a.so?pin=9753":       "run into the value of module-path",
		"pkcs11:?pin-value=9753;id=%01":            "has a separator",
		"pkcs11:?pin-value=9753?module-name=a":     "has a separator",
		"pkcs11:pin-value=9753&module-name=a":      "has a separator",
		"pkcs12:pin-value=9753":                    "starts with pkcs11:",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "9753") {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAnEmptyAttributeMatchesOnlyWhatIsEmpty(t *testing.T) {
	labelled, unlabelled := URI{Object: "a"}, URI{Object: ""}
	if unlabelled.Matches(labelled) || !unlabelled.Matches(unlabelled) || !(URI{}).Matches(labelled) {
		t.Error("an empty attribute is treated like an absent one")
	}
}
