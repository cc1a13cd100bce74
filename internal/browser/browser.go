// Package browser prepares a throwaway Chromium profile with a card in it. It
// touches nothing of the user's own.
package browser

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/rolegate/rolegate/internal/softhsm"
)

// Options say what a profile holds.
type Options struct {
	Dir     string
	Root    string   // the file of a CA to trust
	Origins []string // where the card is used without asking which
	// The card is in Cards, or else in the file PKCS12, with an empty password.
	Cards  *softhsm.Store
	PKCS12 string
}

// Profile says how to start the browser.
type Profile struct {
	Program string
	Args    []string
	Env     []string // beyond this process's own
}

// Find returns the browser, and fails if it or the tools for its card store are missing.
func Find() (string, error) {
	if runtime.GOOS != "linux" {
		return "", errors.New("a throwaway browser profile can hold a card only on Linux")
	}
	for _, tool := range []string{"certutil", "modutil", "pk12util"} {
		if _, err := exec.LookPath(tool); err != nil {
			return "", fmt.Errorf("%s is missing; on Debian: apt-get install libnss3-tools", tool)
		}
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("no Chromium was found; on Debian: apt-get install chromium")
}

// New fills an empty folder.
func New(opts Options) (*Profile, error) {
	program, err := Find()
	if err != nil {
		return nil, err
	}
	data := filepath.Join(opts.Dir, "profile")
	p := &Profile{
		Program: program,
		Args: []string{
			"--user-data-dir=" + data, "--no-first-run", "--no-default-browser-check", "--password-store=basic",
			"--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server",
			// The profile trusts a throwaway CA, so it stays on this machine.
			"--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND",
			"--test-type", // or a bar would warn of that flag
		},
		// Chromium looks for cards under the home folder, whatever the profile.
		Env: []string{"HOME=" + opts.Dir, "XDG_CONFIG_HOME=", "XDG_DATA_HOME=", "XDG_CACHE_HOME="},
	}
	if os.Geteuid() == 0 {
		p.Args = append(p.Args, "--no-sandbox") // it refuses to start otherwise
	}
	if home, err := os.UserHomeDir(); err == nil && os.Getenv("XAUTHORITY") == "" {
		p.Env = append(p.Env, "XAUTHORITY="+filepath.Join(home, ".Xauthority"))
	}
	if opts.Cards != nil {
		p.Env = append(p.Env, opts.Cards.Env()...)
	}
	if err := p.fillCardStore(opts); err != nil {
		return nil, err
	}
	return p, writePreferences(filepath.Join(data, "Default"), opts.Origins)
}

func (p *Profile) fillCardStore(opts Options) error {
	dir := filepath.Join(opts.Dir, ".pki", "nssdb")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	db := "sql:" + dir
	card := []string{"pk12util", "-d", db, "-i", opts.PKCS12, "-W", ""}
	if opts.Cards != nil {
		card = []string{"modutil", "-force", "-dbdir", db, "-add", "cards", "-libfile", opts.Cards.Module}
	}
	for _, step := range [][]string{
		{"certutil", "-d", db, "-N", "--empty-password"},
		{"certutil", "-d", db, "-A", "-n", "root", "-t", "C,,", "-i", opts.Root},
		card,
	} {
		cmd := exec.Command(step[0], step[1:]...)
		cmd.Env = append(os.Environ(), p.Env...)
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", step[0], err, strings.TrimSpace(string(out)))
		}
	}
	return nil
}

func writePreferences(dir string, origins []string) error {
	anyCard := map[string]json.RawMessage{}
	for _, origin := range origins {
		anyCard[origin+",*"] = json.RawMessage(`{"setting":{"filters":[{}]}}`)
	}
	encoded, err := json.Marshal(anyCard)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	preferences := `{"profile":{"content_settings":{"exceptions":{"auto_select_certificate":` + string(encoded) + `}}}}`
	return os.WriteFile(filepath.Join(dir, "Preferences"), []byte(preferences), 0o600)
}
