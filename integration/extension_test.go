package integration

import (
	"crypto"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/testsite"
)

// newWebEIDChromium has a stand-in for the Web eID extension, and Ben's card for
// TLS: wherever that were asked for, a dialog would stop the test.
func newWebEIDChromium(s *testsite.Site) chromium {
	s.T.Helper()
	extension, err := filepath.Abs("testdata/extension")
	s.Must(err)
	return launchChromium(s, browser.Options{Cards: reader(s, s.Ben), Origins: []string{s.URL("login", "")}}, "--load-extension="+extension)
}

// toolKey is the ECDSA key of a SoftHSM card, used through pkcs11-tool.
type toolKey struct {
	crypto.Signer
	site  *testsite.Site
	cards *softhsm.Store
}

func inReader(s *testsite.Site, card *exampleca.Identity) *exampleca.Identity {
	return &exampleca.Identity{Certificate: card.Certificate, Key: toolKey{card.Key, s, reader(s, card)}}
}

func (k toolKey) Sign(_ io.Reader, digest []byte, _ crypto.SignerOpts) ([]byte, error) {
	dir := k.site.T.TempDir()
	k.site.Must(os.WriteFile(filepath.Join(dir, "digest"), digest, 0o600))
	run(k.site.T, dir, k.cards.Env(), "pkcs11-tool", "--module", k.cards.Module, "--token-label", "card", "--pin", pin,
		"--sign", "--mechanism", "ECDSA", "--signature-format", "openssl", "-i", "digest", "-o", "signature")
	return os.ReadFile(filepath.Join(dir, "signature"))
}

// askWebEID presses the button, and returns what the application would be asked to sign.
func (c chromium) askWebEID() (origin, nonce string) {
	c.t.Helper()
	c.pressInPlace("#web-eid button")
	text, err := chromedp.Run(c.tab, chromedp.Poll[string](`document.documentElement.dataset.request`))
	c.site.Must(err)
	var request struct{ Origin, ChallengeNonce, LibraryVersion string }
	c.site.Must(json.Unmarshal([]byte(text), &request))
	if n := len(request.ChallengeNonce); n < 44 || n > 128 || !strings.HasPrefix(request.LibraryVersion, "2.") {
		c.t.Fatalf("Web eID would refuse %s", text)
	}
	return request.Origin, request.ChallengeNonce
}

func (c chromium) pressInPlace(selector string) {
	c.t.Helper()
	c.site.Must(chromedp.Do(c.tab, chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent("\r")))
}

func (c chromium) webEIDReplies(message map[string]any) chromedp.Action[chromedp.Void] {
	text, err := json.Marshal(message)
	c.site.Must(err)
	return chromedp.SetAttributeValue(chromedp.CSS("html"), "data-reply", string(text))
}

// useWebEID has a card sign, and returns the page that this leads to.
func (c chromium) useWebEID(card *exampleca.Identity) testsite.Reply {
	c.t.Helper()
	origin, nonce := c.askWebEID()
	token, err := testsite.WebEIDToken(card, "ES256", origin, nonce)
	c.site.Must(err)
	token["action"] = "web-eid:authenticate-success"
	return c.load(c.webEIDReplies(token))
}

// comesToShow waits until the page shows text.
func (c chromium) comesToShow(text string) {
	c.t.Helper()
	quoted, _ := json.Marshal(text)
	if _, err := chromedp.Run(c.tab, chromedp.Poll[bool](`document.body.innerText.includes(`+string(quoted)+`)`)); err != nil {
		c.t.Fatalf("the page does not show %q: %v", text, err)
	}
}
