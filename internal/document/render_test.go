package document

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// rendered returns the PDF's file, and its text as Poppler reads it.
func rendered(t *testing.T, title, text string) (path, shown string) {
	t.Helper()
	data, err := RenderPDF(title, "Buyer, North", noon, "application/json", []byte(text))
	path = filepath.Join(t.TempDir(), "order.pdf")
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("pdftotext", "-raw", path, "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	return path, string(out)
}

func TestThePDFShowsEveryCharacterAndCarriesItsSource(t *testing.T) {
	t.Parallel()
	const text = `{"to": "Łódź Ελλάδα Москва", "far": "東😀", "markup": "(a) \\ ) Tj {nb}", "amount": 4200.00}`
	path, shown := rendered(t, "Order 😀", text)
	for _, want := range []string{
		"Order ‹U+1F600›", "Signed as Buyer, North", "1 March 2026, 12:00:00 UTC",
		"Łódź Ελλάδα Москва", "‹U+6771›‹U+1F600›", `(a) \ ) Tj {nb}`, "amount 4200.00", "Page 1 of 1",
	} {
		if !strings.Contains(shown, want) {
			t.Errorf("%q is not in:\n%s", want, shown)
		}
	}
	source := path + ".json"
	out, err := exec.Command("pdfdetach", "-save", "1", "-o", source, path).CombinedOutput()
	if got, _ := os.ReadFile(source); err != nil || !bytes.Equal(got, []byte(text)) {
		t.Errorf("the attachment is %q: %v, %s", got, err, out)
	}
}

// pdftotext leaves out what lies off the page.
func TestThePDFLosesNothingOverManyPages(t *testing.T) {
	t.Parallel()
	var members []string
	for i := range 150 {
		members = append(members, fmt.Sprintf(`"item%d": %d`, i, i))
	}
	deep := strings.Repeat("[", 50) + fmt.Sprintf(`{"%s": "%s"}`, strings.Repeat("Q", 300), strings.Repeat("W", 5000)) + strings.Repeat("]", 50)
	_, shown := rendered(t, "Order", `{`+strings.Join(members, ",")+`, "deep": `+deep+`}`)
	for i := range members {
		if !strings.Contains(shown, fmt.Sprintf("item%d %d\n", i, i)) {
			t.Errorf("item %d is missing", i)
		}
	}
	pages := strings.Count(shown, "\f")
	if q, w := strings.Count(shown, "Q"), strings.Count(shown, "W"); q != 300 || w != 5000 || !strings.Contains(shown, fmt.Sprintf("Page 2 of %d", pages)) {
		t.Errorf("%d Q and %d W on %d pages", q, w, pages)
	}
}

func TestADocumentTooLongForAPDFIsRefused(t *testing.T) {
	for _, text := range []string{`"` + strings.Repeat("W", 1<<20) + `"`, "[" + strings.Repeat("1,", 20_000) + "1]"} {
		_, err := RenderPDF("Order", "Buyer", noon, "application/json", []byte(text))
		wantError(t, text, err, "200 pages")
	}
}

func BenchmarkRenderPDF(b *testing.B) {
	data := order(b)
	for b.Loop() {
		if _, err := RenderPDF("Order", "Buyer", noon, "application/xml", data); err != nil {
			b.Fatal(err)
		}
	}
}
