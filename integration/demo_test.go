package integration

import (
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/testsite"
)

var withoutSoftHSM = []string{"ROLEGATE_SOFTHSM=/nonexistent/libsofthsm2.so"}

func TestDemoOnceWalksThroughTheSiteAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	for keys, env := range map[string][]string{"PIN 111111": nil, "Using software keys": withoutSoftHSM} {
		dir := t.TempDir()
		r := run(t, dir, append(env, "TMPDIR="+dir), binary, "demo", "--once")
		want := regexp.MustCompile(`(?s)` + keys + `.*200 OK.*for anna as Engineer@Research.*403 Forbidden.*backend: 0` +
			`.*switches position.*for someone as Buyer@Purchasing.*signature of "Buyer, Purchasing".*beyond her limit.*backend: 0` +
			`.*for carla.*CA revokes.*401 Unauthorized.*revoked.*backend: 0`)
		if r.code != 0 || !want.MatchString(r.stdout) {
			t.Errorf("exit %d\n%s%s", r.code, r.stdout, r.stderr)
		}
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("the demo left %v", left)
		}
	}
}

func TestDemoReusesItsFolderAndFailsWhenAStepDoes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	once := func() result { return run(t, dir, nil, binary, "demo", "--once", "--dir", "site") }
	if first, second := once(), once(); first.code != 0 || second != first {
		t.Fatalf("first: %+v\nsecond: %+v", first, second)
	}
	if err := os.WriteFile(filepath.Join(dir, "site/policy/open.rules"), []byte("allow any;\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if r := once(); r.code != 1 || !strings.Contains(r.stderr, "step 3: expected 403") {
		t.Errorf("with a policy that allows all: %+v", r)
	}
}

func TestTheCurlLinesOfTheDemoDoWhatTheySay(t *testing.T) {
	t.Parallel()
	for _, env := range [][]string{nil, withoutSoftHSM} {
		demo := start(t, env, binary, "demo", "--listen", "127.0.0.1:0", "--dir", filepath.Join(t.TempDir(), "Anna's $demo"))
		demo.log.Await(t, "Serving")
		_, guide, _ := strings.Cut(demo.log.String(), "another terminal:\n")
		script, _, _ := strings.Cut(guide, "\nThat folder")
		r := run(t, "", nil, "sh", "-ec", script)
		want := regexp.MustCompile(`^The wiki .* anna as Engineer@Research.\n.*"reason":"denied".*\nThe orders .* someone as Buyer@Purchasing.\n` +
			`The api .* anna .*\nThe handbook .* ben as Intern@Research.\n.*"reason":"revoked".*\n.*"reason":"not-enrolled".*\n` +
			`{"format":"jws"}\nThe supplier .* accepts the order.\n$`)
		if r.code != 0 || !want.MatchString(r.stdout) {
			t.Errorf("%s\nexit %d\n%s%s", script, r.code, r.stdout, r.stderr)
		}
		setup, _, _ := strings.Cut(script, "\n  #")
		bensLine := regexp.MustCompile(`curl .*handbook.*`).FindString(script)
		for _, step := range [][2]string{{"--reason hold", `"reason":"revoked"`}, {"--release", "for ben as"}} {
			r := run(t, "", nil, "sh", "-ec", setup+regexp.MustCompile(`.* ca revoke `+step[0]+` .*`).FindString(guide))
			if r.code != 0 || !testsite.Eventually(func() bool { return strings.Contains(run(t, "", nil, "sh", "-ec", setup+bensLine).stdout, step[1]) }) {
				t.Errorf("after %s, ben does not get %s: %+v", step[0], step[1], r)
			}
		}
		demo.stop()
	}
}

func TestABuyerOrdersInTheDemosShopWithChromium(t *testing.T) {
	s := newSite(t) // only for its address and its browser
	dir, address := t.TempDir(), freeAddress(t)
	s.Addr = net.TCPAddrFromAddrPort(netip.MustParseAddrPort(address))
	start(t, withoutSoftHSM, binary, "demo", "--listen", address, "--dir", dir).log.Await(t, "Serving")
	root, err := os.ReadFile(filepath.Join(dir, "root.crt"))
	s.Must(err)
	s.Write("root.crt", string(root))
	c := launchChromium(s, browser.Options{PKCS12: filepath.Join(dir, "cards/anna.p12"), Origins: []string{s.URL("login", "")}})
	c.open("gateway", "/position?position=Buyer@Purchasing")
	c.press("button.primary")
	c.open("shop", "/").Answered(http.StatusOK)
	c.photograph("shop")
	c.press("li:nth-of-type(2) button").Shows("Rack of servers", "CANNOT BE SIGNED LIKE THIS")
	c.open("shop", "/")
	c.press("li:nth-of-type(1) button").Shows("Paper, A4", "Buyer, Purchasing")
	c.press("#confirm").Shows("Signed and delivered", "accepts the order")
}

func TestTheSiteOfInitWorksAsItSays(t *testing.T) {
	t.Parallel()
	dir, address := t.TempDir(), freeAddress(t)
	said := run(t, dir, nil, binary, "init").stdout
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write([]byte(r.Header.Get("Rolegate-Subject")))
	}))
	defer backend.Close()
	_, port, _ := strings.Cut(address, ":")
	ports := strings.NewReplacer("8443", port, "http://127.0.0.1:9000", backend.URL)
	path := filepath.Join(dir, "gateway.yaml")
	written, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, []byte(ports.Replace(string(written))), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	start(t, nil, binary, "serve", "--config", path).log.Await(t, "listening")
	if r := run(t, dir, nil, "sh", "-c", ports.Replace(regexp.MustCompile(`curl .*`).FindString(said))); r.stdout != "anna" {
		t.Errorf("%s\n%+v", said, r)
	}
}
