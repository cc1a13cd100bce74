package signing_test

import (
	"fmt"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// pdfInXML returns a small order that is also what the signature of a PDF would
// cover. That PDF is before, the signature in room hex digits, and after.
func pdfInXML(byteRange string, room int) (before, after string) {
	const head = "<!--\n%%PDF-1.7\n1 0 obj <</Type/Catalog/Pages 2 0 R/AcroForm<</Fields[4 0 R]>>>> endobj\n" +
		"2 0 obj <</Type/Pages/Count 1/Kids[3 0 R]>> endobj\n3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]>> endobj\n" +
		"4 0 obj <</FT/Sig/T(s)/V 5 0 R>> endobj\n5 0 obj <</Type/Sig/SubFilter/ETSI.CAdES.detached%s[0 %06d %06d %06d]/Contents"
	order := testsite.UBLOrder("1")
	after = ">> endobj\ntrailer <</Root 1 0 R>>\n%%EOF\n-->" + order[strings.Index(order, "<Order"):]
	start := len(fmt.Sprintf(head, byteRange, 0, 0, 0))
	return fmt.Sprintf(head, byteRange, start, start+room+len("<>"), len(after)), after
}

// The signature of a cheap order must not fit into a PDF that says something else.
func TestAnOrderThatIsAlsoAPDFGetsNoDetachedSignature(t *testing.T) {
	s := newShop(t)
	s.SigningRoute("/cms", "sign: cms, "+testsite.UBLFields)
	s.SigningRoute("/json", "sign: cms, "+testsite.JSONFields)
	s.Serve()
	berta := s.LoggedIn(s.Anna, "orders")
	for _, name := range []string{"/ByteRange", "/#42yte#52a#6Eg#65"} {
		const room = 8000
		before, after := pdfInXML(name, room)
		reply := berta.Order("/cms", before+after)
		if reply.Status == http.StatusOK {
			s.Write("forged.pdf", fmt.Sprintf("%s<%x%s>%s", before, reply.Body, strings.Repeat("0", room-2*len(reply.Body)), after))
			verdict, _ := exec.Command("pdfsig", "-nocert", s.Path("forged.pdf")).CombinedOutput()
			t.Errorf("it is signed, and pdfsig says:\n%s", verdict)
			continue
		}
		reply.Refused(http.StatusBadRequest, "bad-document").Shows("PDF")
		berta.Order("/json", order(`1, "note": "`+name+`"`)).Refused(http.StatusBadRequest, "bad-document")
	}
	expectSignatures(s, 0)
	berta.Order("/json", order(`1, "note": "see /Byte/Range.pdf"`)).Answered(http.StatusOK)
}
