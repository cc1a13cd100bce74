package integration

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/testsite"
)

// screen is an X display, which Chromium needs for its PIN dialog.
type screen struct {
	t   *testing.T
	env []string
}

func newScreen(t *testing.T) screen {
	t.Helper()
	x := start(t, nil, "Xvfb", "-displayfd", "1", "-screen", "0", "1280x1000x24", "-nolisten", "tcp", "-noreset")
	var number string
	if !testsite.Eventually(func() bool {
		number = regexp.MustCompile(`(?m)^\d+\n`).FindString(x.log.String())
		return number != ""
	}) {
		t.Fatalf("Xvfb did not start:\n%s", x.log)
	}
	return screen{t, []string{"DISPLAY=:" + strings.TrimSpace(number), "WAYLAND_DISPLAY=", "LANGUAGE=en"}}
}

func (s screen) shows(title string) bool {
	return strings.Contains(run(s.t, "", s.env, "xdotool", "search", "--onlyvisible", "--name", ".", "getwindowname", "%@").stdout, title)
}

const pinDialog = "Unlock Security Device"

// typePIN types again if the dialog stays, since it shows before it takes keys.
func (s screen) typePIN(pin string) {
	s.t.Helper()
	if !testsite.Eventually(func() bool { return s.shows(pinDialog) }) {
		s.t.Fatal("the browser did not ask for a PIN")
	}
	if !testsite.Eventually(func() bool {
		run(s.t, "", s.env, "xdotool", "sleep", "0.5", "key", "ctrl+a", "type", pin+"\n")
		time.Sleep(time.Second)
		return !s.shows(pinDialog)
	}) {
		s.t.Fatal("the browser did not take the PIN")
	}
}

// chromium is a browser with a card in SoftHSM.
type chromium struct {
	screen
	site *testsite.Site
	tab  context.Context
}

func newChromium(s *testsite.Site, card *exampleca.Identity) chromium {
	s.T.Helper()
	return launchChromium(s, browser.Options{Cards: reader(s, card), Origins: []string{s.URL("login", ""), s.URL("api", "")}})
}

func launchChromium(s *testsite.Site, holding browser.Options, args ...string) chromium {
	t := s.T
	t.Helper()
	display := newScreen(t)
	holding.Dir, holding.Root = t.TempDir(), s.Path("root.crt")
	profile, err := browser.New(holding)
	s.Must(err)
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(profile.Program), chromedp.Env(append(profile.Env, display.env...)...), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-gpu", true), chromedp.Flag("hide-scrollbars", true), chromedp.Flag("disable-dev-shm-usage", true),
	}
	for _, arg := range append(profile.Args, args...) {
		if name, value, valued := strings.Cut(strings.TrimPrefix(arg, "--"), "="); valued {
			options = append(options, chromedp.Flag(name, value))
		} else {
			options = append(options, chromedp.Flag(name, true))
		}
	}
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	ctx, release := chromedp.NewExecAllocator(ctx, options...)
	tab, _ := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		_ = chromedp.Cancel(tab)
		release()
		stop()
	})
	s.Must(chromedp.Do(tab))
	return chromium{display, s, tab}
}

// load waits for the page that step leads to, and does meanwhile what a person must.
func (c chromium) load(step chromedp.Action[chromedp.Void], meanwhile ...func()) testsite.Reply {
	c.t.Helper()
	reply := c.site.NewReply()
	reply.Seen = c.site.Watch(func() {
		done := make(chan error, 1)
		go func() {
			response, err := chromedp.RunResponse(c.tab, step)
			if err == nil {
				reply.Status = int(response.Status)
			}
			done <- err
		}()
		for _, act := range meanwhile {
			act()
		}
		c.site.Must(<-done)
	})
	var err error
	reply.Body, err = chromedp.Run(c.tab, chromedp.Text(chromedp.CSS("body")))
	c.site.Must(err)
	return reply
}

func (c chromium) open(name, path string, meanwhile ...func()) testsite.Reply {
	c.t.Helper()
	return c.load(chromedp.Navigate(c.site.URL(name, path)), meanwhile...)
}

// press uses the keyboard, which every page must work with.
func (c chromium) press(selector string) testsite.Reply {
	c.t.Helper()
	c.site.Must(chromedp.Do(c.tab, chromedp.Focus(chromedp.CSS(selector))))
	return c.load(chromedp.KeyEvent("\r"))
}

// photograph saves a page as a desktop and a phone show it; go test -artifacts keeps the files.
func (c chromium) photograph(name string) {
	c.t.Helper()
	for suffix, width := range map[string]int64{".png": 900, "-phone.png": 360} {
		c.site.Must(chromedp.Do(c.tab, chromedp.EmulateViewport(width, 560)))
		if flag.Lookup("test.artifacts").Value.String() == "true" { // or it would be thrown away
			picture, err := chromedp.Run(c.tab, chromedp.FullScreenshot(100))
			c.site.Must(err)
			c.site.Must(os.WriteFile(filepath.Join(c.t.ArtifactDir(), name+suffix), picture, 0o600))
		}
		problem, err := chromedp.Run(c.tab, chromedp.Evaluate[string](
			`document.styleSheets.length != 1 ? "has no style" : document.documentElement.scrollWidth > innerWidth ? "scrolls sideways" : ""`))
		if c.site.Must(err); problem != "" {
			c.t.Errorf("at %d pixels the page %s %s", width, name, problem)
		}
	}
}
