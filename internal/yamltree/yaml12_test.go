package yamltree_test

import (
	"testing"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
)

func TestValuesThatOnlyYAML12AllowsInBracketsNeedNoQuotes(t *testing.T) {
	for text, want := range map[string]string{
		"[pkcs11:id=1?module-name=a, x]": "pkcs11:id=1?module-name=a", "[::1/128, x]": "::1/128", "[ :8443, x]": ":8443",
		`["a?, :b", x]`: "a?, :b", "- why? because\n- x": "why? because",
	} {
		doc, err := yamltree.Parse(&source.File{Name: "f", Text: text})
		if err != nil || len(doc.Root.Items) != 2 || doc.Root.Items[0].Text != want {
			t.Errorf("%s: got %+v, %v", text, doc, err)
		}
	}
}
