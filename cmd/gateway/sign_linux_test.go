package main

import (
	"encoding/pem"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

// newBuyer is logged in, at a site with a route for each format, and /send, which delivers.
func newBuyer(t *testing.T) desk {
	t.Helper()
	d := newDesk(t, "", func(s *testsite.Site) {
		s.Purchasing("../../examples", nil)
		for _, format := range []string{"cms", "jws", "pdf", "xml"} {
			s.SigningRoute("/"+format, "sign: "+format+", "+testsite.UBLFields)
		}
		s.SigningRoute("/send", `sign: jws, to: "`+s.Backend.URL+`/inbox", `+testsite.JSONFields)
	})
	d.run(d.login(), outcome{0, 1, "as berta"}, asksPIN, cardPIN+"\r")
	return d
}

func TestSignShowsTheOrderAndGoesOnOnlyAfterAYes(t *testing.T) {
	d := newBuyer(t)
	d.Write("order.json", `{"item": "paper\u001b[2J\u202e", "amount": 180.50, "currency": "EUR"}`)
	sign := []string{"sign", d.URL("orders", "/send"), "order.json", "--out", "reply.txt"}
	const question = "Sign it as Buyer@North (Buyer, North), in JWS? [y/N] "
	for _, answer := range []string{"\r", "n\r", "yesterday\r", "\x04"} {
		if seen := d.Watch(func() { d.run(sign, outcome{1, 0, "nothing was signed"}, question, answer) }); len(seen) > 0 {
			t.Errorf("after %q the supplier got an order", answer)
		}
		if _, err := os.Stat(d.Path("reply.txt")); err == nil {
			t.Fatalf("%q left a file", answer)
		}
	}
	seen := d.Watch(func() {
		d.run(sign, outcome{0, 0, "and delivered to"}, "item: paper‹U+001B›[2J‹U+202E›", "", "amount: 180.50", "", question, "Y\r")
	})
	if len(seen) != 1 || !strings.Contains(d.Read("reply.txt"), "the backend answers") {
		t.Errorf("the supplier got %d orders", len(seen))
	}
	if found := d.run([]string{"audit", "search", "--kind", "signature"}, outcome{}); strings.Count(found, "\n") != 1 {
		t.Errorf("on record:\n%s", found)
	}
}

// Whoever gets a result can spell it otherwise, and it stays valid.
func TestTheSignerIsFoundHoweverAValidSignatureIsSpelled(t *testing.T) {
	d := newBuyer(t)
	d.Write("order.xml", testsite.UBLOrder("12"))
	for format, respell := range map[string]func(string) string{
		"cms": func(s string) string { return string(pem.EncodeToMemory(&pem.Block{Type: "CMS", Bytes: []byte(s)})) },
		"jws": func(s string) string { return " " + s },
		"xml": func(s string) string { return s + "<!-- not mine -->" },
		"pdf": func(s string) string {
			return regexp.MustCompile(`<3082[[:xdigit:]]+>`).ReplaceAllStringFunc(s, strings.ToUpper)
		},
	} {
		file := "copy." + format
		d.Write(file, respell(d.run([]string{"sign", d.URL("orders", "/"+format), "order.xml", "--yes"}, outcome{})))
		verify := []string{"verify", file, "--anchors", "root.crt", "--crls", "crls"}
		if format == "cms" {
			verify = append(verify, "--document", "order.xml")
		}
		d.run(verify, outcome{0, 0, "Buyer"})
		found := d.run([]string{"audit", "search", "--file", file, "--json"}, outcome{})
		if strings.Count(found, "\n") != 1 || !strings.Contains(found, `"subject":"berta"`) || !strings.Contains(found, fmt.Sprintf(`"format":%q`, format)) {
			t.Errorf("%s: found %q", format, found)
		}
	}
	d.Write("forged.xml", strings.Replace(d.Read("copy.xml"), "paper", "gold", 1))
	d.run([]string{"audit", "search", "--file", "forged.xml"}, outcome{0, 0, "No record matches"})
}
