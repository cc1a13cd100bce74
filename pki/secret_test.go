package pki_test

import (
	"encoding/binary"
	"testing"
	"unicode/utf16"

	"github.com/rolegate/rolegate/pki"
)

// utf16File is what Windows PowerShell's ">" writes.
func utf16File(text string) string {
	return string(must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text)))))
}

func TestASecretReadsTheSameHoweverItWasSaved(t *testing.T) {
	const secret = " 12 é4 "
	t.Setenv("ROLEGATE_PIN", secret+"\r\n")
	for _, ref := range []string{
		"env:ROLEGATE_PIN",
		"file:" + write(t, secret),
		"file://" + write(t, secret+"\n"),
		"file:" + write(t, "\ufeff"+secret+"\r\n\r\n"),
		"file:" + write(t, " \n"+secret+"\n \t\n"),
		"file:" + write(t, utf16File(secret+"\r\n")),
	} {
		if got, err := pki.ReadSecret(ref, "elsewhere"); err != nil || got != secret {
			t.Errorf("%s: got %q, %v", ref, got, err)
		}
	}
}

func TestADoubtfulSecretIsRefusedWithoutBeingShown(t *testing.T) {
	t.Setenv("ROLEGATE_PIN", "")
	for ref, want := range map[string]string{
		pin:                                 "file:PATH or env:NAME",
		"pass:" + pin:                       "file:PATH or env:NAME",
		"env:ROLEGATE_PIN":                  "is empty",
		"file:nonesuch":                     "no such file",
		"file:" + write(t, pin+"\xe9"):      "save it as UTF-8",
		"file:" + write(t, pin+"\u200b"):    "invisible character",
		"file:" + write(t, "# PIN\n"+pin):   "several lines",
		"file:" + write(t, utf16File("\n")): "is empty",
	} {
		_, err := pki.ReadSecret(ref, t.TempDir())
		says(t, err, want)
	}
}
