package signature_test

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signature/internal/pdf"
)

const (
	catalog = "<</Type/Catalog/Pages 2 0 R>>"
	pages   = "<</Type/Pages/Kids[3 0 R]/Count 1>>"
	page    = "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources<<>>>>"
)

// pdfOf numbers the objects from 1. In the trailer's further entries, HERE is the table's offset.
func pdfOf(trailer string, objects ...string) []byte {
	body, table := "%PDF-1.7\n", fmt.Sprintf("xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, object := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(body))
		body += fmt.Sprintf("%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	trailer = strings.ReplaceAll(trailer, "HERE", fmt.Sprint(len(body)))
	return fmt.Appendf(nil, "%s%strailer\n<</Size %d/Root 1 0 R%s>>\nstartxref\n%d\n%%%%EOF\n", body, table, len(objects)+1, trailer, len(body))
}

// packedPDF has its catalog in an object stream with the given entries and data.
func packedPDF(entries, data string) []byte {
	const header = "%PDF-1.7\n"
	body := header + "2 0 obj<</Type/ObjStm/N 1/First 4" + entries + ">>stream\n" + data + "\nendstream endobj\n"
	return fmt.Appendf(nil, "%s3 0 obj<</Type/XRef/Size 3/Root 1 0 R/W[1 1 0]/Length 6>>stream\n\x00\x00\x02\x02\x01%c\nendstream endobj\nstartxref\n%d\n%%%%EOF",
		body, len(header), len(body))
}

// qpdf runs that program on a PDF, and returns its output.
func qpdf(t *testing.T, data []byte, args ...string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "in.pdf")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("qpdf", append([]string{path}, args...)...).Output()
	if err != nil {
		t.Fatalf("qpdf %s: %v\n%s", args, err, out)
	}
	return out
}

func TestEveryLayoutOfAPDFIsSignedAndLeftAsItWas(t *testing.T) {
	for _, layout := range []string{"--qdf", "--linearize", "--object-streams=generate", "--linearize --object-streams=generate", "--force-version=2.0"} {
		original := qpdf(t, orderPDF, append(strings.Fields(layout), "-")...)
		s := signDocument(t, signature.PDF, original)
		accepted(t, s)
		if qpdf(t, s.Data, "--check"); !bytes.HasPrefix(s.Data, original) {
			t.Errorf("%s: the original was changed", layout)
		}
	}
}

func TestAPDFKeepsItsFormAndItsNotes(t *testing.T) {
	s := signDocument(t, signature.PDF, pdfOf("",
		`<</Type/Catalog/Pages 2 0 R/Lang(a\)b(c))/Odd#20Name[null 1.50]/AcroForm<</Fields 4 0 R>>>>`, pages,
		"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources<<>>/Annots 4 0 R>>", "[5 0 R 6 0 R]",
		"<</Subtype/Widget/FT/Tx/T(amount)/V(4200)/Rect[0 0 9 9]>>", "<</Subtype/Widget/FT/Sig/T(supplier)/Rect[0 0 9 9]>>"))
	accepted(t, s)
	shown := string(qpdf(t, s.Data, "--json", "--json-key=acroform")) + string(qpdf(t, s.Data, "--show-object=1"))
	for _, want := range []string{`"fullname": "amount"`, `"fullname": "supplier"`, `"fullname": "Signature `, `(a\)b\(c\))`, "/Odd#20Name [ null 1.50 ]"} {
		if !strings.Contains(shown, want) {
			t.Errorf("%s is not in %s", want, shown)
		}
	}
}

func TestAPDFThatCannotBeSignedIsRefused(t *testing.T) {
	var bomb bytes.Buffer
	deflater := zlib.NewWriter(&bomb)
	must(deflater.Write(make([]byte, 9<<20)))
	deflater.Close()
	// Each field has the next one twice.
	doubling := []string{"<</Pages 2 0 R/AcroForm<</Fields[4 0 R]>>>>", pages, page}
	for i := range 60 {
		doubling = append(doubling, fmt.Sprintf("<</Kids[%d 0 R %[1]d 0 R]>>", i+5))
	}
	plain, signed := pdfOf("", catalog, pages, page), signDocument(t, signature.PDF, orderPDF).Data
	replaced := func(old, with string) []byte { return bytes.Replace(plain, []byte(old), []byte(with), 1) }
	for words, documents := range map[string][][]byte{
		"not a PDF":      {orderJSON, append([]byte("\n"), plain...)},
		"cut short":      {plain[:len(plain)-9], append(bytes.Clone(plain), "more"...), pdfOf("", catalog, pages, "(")},
		"already signed": {signed, qpdf(t, signed, "--object-streams=generate", "-")},
		"encrypted":      {qpdf(t, orderPDF, "--encrypt", "", "owner", "256", "--", "-")},
		"XFA":            {pdfOf("", "<</Pages 2 0 R/AcroForm<</XFA[]>>>>", pages, page)},
		"no pages":       {pdfOf("", catalog, "<</Kids[]>>")},
		"no catalog":     {pdfOf("", "null")},
		"lead nowhere":   {pdfOf("/Prev HERE", catalog, pages, page), pdfOf("/Prev 99999", catalog, pages, page)},
		"twice":          {pdfOf("", "<</Pages 2 0 R/P#61ges 4 0 R>>", pages, page)},
		"past the end":   {replaced("0000000009", "0000099999")},
		"needs itself":   {packedPDF("/Length 1 0 R", "1 0 42")},
		"wrong type":     {packedPDF("/Length 6", "1 0 42"), pdfOf("", "1 0 R")},
		"not supported":  {packedPDF("/Length 6/Filter/LZWDecode", "1 0 42")},
		"malformed":      {replaced("xref\n0 4", "xref\n0 2000000000")},
		"too large or too deeply nested": {
			pdfOf("", catalog, "<</Kids[2 0 R]>>"), pdfOf("", strings.Repeat("[", 1e6)), pdfOf("", doubling...), replaced("/Size 4", "/Size 2000000000"),
			packedPDF(fmt.Sprintf("/Filter/FlateDecode/Length %d", bomb.Len()), bomb.String()),
		},
	} {
		for _, document := range documents {
			refused(t, signature.PDF, document, words)
		}
	}
}

func TestAPDFWithAnythingUnsignedInItIsRefused(t *testing.T) {
	signed := signDocument(t, signature.PDF, pdfOf("", catalog, pages, page)).Data
	last := bytes.Fields(signed[bytes.LastIndex(signed, []byte("startxref")):])[1]
	object := "3 0 obj<</Type/Page/Parent 2 0 R/Rotate 90>>endobj\n"
	update := fmt.Sprintf("%sxref\n3 1\n%010d 00000 n \ntrailer<</Size 6/Root 1 0 R/Prev %s>>\nstartxref\n%d\n%%%%EOF\n", object, len(signed), last, len(signed)+len(object))

	slot := must(pdf.Prepare(orderPDF, now, 4096))
	if err := slot.Fill(signDocument(t, signature.CMS, bytes.Join(slot.Covered(), nil)).Data); err != nil {
		t.Fatal(err)
	}
	for words, files := range map[string][]string{
		"does not cover the whole": {string(signed) + update, string(signed) + "\n"},
		"follows its end":          {string(signed) + object},
		"damaged":                  {strings.Replace(string(signed), "00>", "01>", 1)},
		"0 signatures":             {string(orderPDF)},
		"for a detached document":  {string(slot.Data)},
	} {
		for _, file := range files {
			_, err := signature.Verify([]byte(file), nil)
			wantError(t, words, err, words)
		}
	}
}
