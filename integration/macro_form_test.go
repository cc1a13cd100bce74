package integration

import (
	"io"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestChromiumRunsAMacroFromItsForm(t *testing.T) {
	s := newSite(t)
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(append([]byte(`<link rel="icon" href="data:,">`), body...))
		_, _ = io.WriteString(w, `<script>document.body.textContent = "a script ran"</script>`)
	}
	s.AddRoute(`host: wiki.localhost, path: /ask-for-leave, object: wiki/leave, macro: {path: /leave,
      parameters: {days: {type: integer, min: 1, max: 30}, from: {type: date, default: 2026-07-01},
        kind: {type: text, values: [paid, "<b>unpaid"], default: paid}, note: {type: text, min: 0}},
      form: {who: "{subject}", what: "{days}.{kind}.{from}{note}"}}`)
	serve(s)
	c := newChromium(s, s.Anna)
	c.open("wiki", "/ask-for-leave", func() { c.typePIN(pin) }).Answered(http.StatusOK).Shows("ask-for-leave", "from 1 to 30", "<b>unpaid")
	c.photograph("macro")
	s.Must(chromedp.Do(c.tab, chromedp.Focus(chromedp.CSS("#days")), chromedp.KeyEvent("3")))
	c.press("button.primary").Shows("who=anna&what=3.paid.2026-07-01").Forwarded()
}
