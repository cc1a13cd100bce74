package main

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/pinprompt/testpty"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/testsite"
)

const (
	asksPIN     = `PIN of card "anna": `
	asksLastTry = "Use the last try? [y/N] "
)

// desk is a person with a terminal, and an RSA card without PSS that locks like a real one.
type desk struct {
	*testsite.Site
	gateway *testsite.Gateway
	cards   *softhsm.Store
	module  *faulty.Module
}

func newDesk(t *testing.T, ways string, changes ...func(*testsite.Site)) desk {
	t.Helper()
	t.Parallel()
	d := desk{Site: testsite.New(t, time.Now()), module: faulty.Build(t, cardPIN)}
	d.module.Inject(faulty.NoPSS)
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	d.Must(err)
	d.Anna = d.Issue(testsite.Card("anna"), key)
	d.cards, err = softhsm.Create(t.TempDir())
	d.Must(err)
	d.Must(d.cards.AddCard("anna", cardPIN, key, d.Anna.Certificate))
	d.Ways(ways)
	for _, change := range changes {
		change(d.Site)
	}
	d.gateway = d.Serve()
	return d
}

func (d desk) login(more ...string) []string {
	return append([]string{"login", d.URL("gateway", ""), "--ca", "root.crt"}, more...)
}

// outcome is what a command must do.
type outcome struct {
	exit, logins int // the latter counts the PINs that reach the card
	says         string
}

// run takes questions and the keys that answer them in turn, and returns the standard output.
func (d desk) run(args []string, want outcome, dialogue ...string) string {
	d.T.Helper()
	var stdout bytes.Buffer
	terminal, before := testpty.Open(d.T), d.module.Logins()
	cmd := exec.CommandContext(d.T.Context(), "gateway", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = d.Dir, &stdout, terminal.TTY
	cmd.Env = append(append(os.Environ(), d.cards.Env()...),
		"PKCS11_MODULE_PATH="+d.module.Path, "XDG_CONFIG_HOME="+d.Path("home"), "GORACE=atexit_sleep_ms=0")
	if len(dialogue) > 0 {
		cmd.Stdin = terminal.TTY
	}
	d.Must(cmd.Start())
	for i := 0; i < len(dialogue); i += 2 {
		terminal.Answer(dialogue[i], dialogue[i+1])
	}
	_ = cmd.Wait()
	shown := terminal.Screen() + stdout.String()
	got := outcome{cmd.ProcessState.ExitCode(), d.module.Logins() - before, want.says}
	if got != want || !strings.Contains(shown, want.says) || strings.Contains(shown, cardPIN) || !terminal.Echoes() {
		d.T.Fatalf("%q exited %d after %d PINs, with echo %v; want %+v:\n%s", args, got.exit, got.logins, terminal.Echoes(), want, shown)
	}
	return stdout.String()
}

func TestLoginKeepsATicketForLaterCommandsUntilLogout(t *testing.T) {
	d := newDesk(t, "")
	status := []string{"login", "--status", "--json"}
	d.run(status, outcome{1, 0, "not logged in"})
	d.run(d.login(), outcome{0, 1, "as anna (Engineer@Research)"}, asksPIN, cardPIN+"\r")
	var first, second struct {
		Gateway, Subject string
		Signed, Expires  time.Time
	}
	d.Must(json.Unmarshal([]byte(d.run(status, outcome{})), &first))

	d.gateway.Advance(10 * time.Minute)
	d.Write("pin", cardPIN+"\n")
	d.Must(json.Unmarshal([]byte(d.run([]string{"login", "--json", "--card", "pkcs11:?pin-source=file:pin"}, outcome{0, 1, ""})), &second))
	if first.Subject != "anna" || first.Gateway != d.URL("gateway", "") || !second.Signed.After(first.Signed) || !second.Expires.Equal(first.Expires) {
		t.Errorf("signing again turned %+v into %+v", first, second)
	}

	const path = "home/rolegate/ticket.json"
	copied := d.Read(path)
	d.run([]string{"logout"}, outcome{0, 0, "Logged out of"})
	d.run([]string{"logout"}, outcome{0, 0, "Nobody is logged in"})
	d.Write(path, copied)
	d.run(status, outcome{1, 0, "session-unknown"})
}

func TestLoginNeverRetriesAndAsksBeforeTheLastTry(t *testing.T) {
	d := newDesk(t, "")
	d.Write("pin", cardPIN)
	d.run(d.login(), outcome{2, 0, "no terminal"})
	d.run(d.login(), outcome{1, 0, "cancelled"}, asksPIN, "24\x03")
	d.run(d.login(), outcome{1, 1, "PIN was refused"}, asksPIN, "0000\r")
	d.run(d.login(), outcome{1, 1, "one PIN try is left"}, "a wrong PIN was entered", "", asksPIN, "0000\r")
	d.run(d.login("--card", "pkcs11:?pin-source=file:pin"), outcome{1, 0, "would lock the card"})
	d.run(d.login(), outcome{1, 0, "cancelled"}, asksLastTry, "\r")
	d.run(d.login(), outcome{0, 1, "Logged in"}, asksLastTry, "y\r", asksPIN, cardPIN+"\r")
	d.module.Inject(faulty.PINPad)
	d.run(d.login(), outcome{0, 1, "on the reader"})
	d.module.SetMisses(3)
	d.run(d.login(), outcome{1, 0, "PUK"})
}

func TestLoginSendsNoPINWhileAnythingIsInDoubt(t *testing.T) {
	d := newDesk(t, "")
	d.Write("pin", cardPIN)
	const stored = "?pin-source=file:pin"
	d.run([]string{"login", d.URL("gateway", ""), "--card", "pkcs11:" + stored}, outcome{1, 0, "--ca"})
	d.run([]string{"login", d.URL("other", ""), "--ca", "root.crt", "--card", "pkcs11:" + stored}, outcome{1, 0, "not other.localhost"})
	d.run([]string{"login", d.URL("wiki", ""), "--ca", "root.crt", "--card", "pkcs11:" + stored}, outcome{1, 0, "start page"})
	d.run(d.login("--card", "pkcs11:token=carl"+stored), outcome{1, 0, "insert the card"})

	dan := d.Issue(testsite.Card("dan\x1b"), nil)
	d.Must(d.cards.AddCard("dan", cardPIN, dan.Key, dan.Certificate))
	d.run(d.login("--card", "pkcs11:"+stored), outcome{2, 0, `# "dan\x1b"`})
	d.run(d.login("--card", "pkcs11:token=dan"+stored), outcome{1, 1, "To be enrolled"})
	d.run([]string{"login", "--status"}, outcome{1, 0, "not logged in"})

	d.module.Inject(faulty.EmptyReader)
	d.module.Inject(faulty.MuteCard)
	d.run(d.login("--card", "pkcs11:token=anna"+stored), outcome{1, 0, "add serial"})
}

func TestLoginAsksForNoPINWhereItIsTurnedOff(t *testing.T) {
	d := newDesk(t, "challenge_response: false")
	d.run(d.login(), outcome{1, 0, "not-offered"})
}
