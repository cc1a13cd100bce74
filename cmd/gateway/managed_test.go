package main

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
	"github.com/rolegate/rolegate/policy"
)

// onSite runs a command with the site's configuration, and returns its output and its error as text.
func onSite(s *testsite.Site, args ...string) string {
	var out bytes.Buffer
	cmd := rootCommand()
	cmd.SetArgs(append(args, "--config", s.Path("gateway.yaml")))
	cmd.SetOut(&out)
	if err := cmd.ExecuteContext(s.T.Context()); err != nil {
		fmt.Fprint(&out, "error: ", err)
	}
	return out.String()
}

func says(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func filesIn(s *testsite.Site, dir string) string {
	p, err := policy.Load(s.Path(dir))
	s.Must(err)
	return fmt.Sprint(p.Charter().Files())
}

func TestALostCardIsReplacedFromTheMachine(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Company("../../examples")
	recovery := []string{"policy", "recover", "--why", "lost", "remove-card subject=dora card=upn:dora@example.org", "add-card subject=dora card=upn:anna@example.org"}
	says(t, onSite(s, recovery...), "no policy has been imported")
	g := s.Serve()
	lost := s.LoggedIn(s.Issue(testsite.Card("dora"), nil), "wiki")
	says(t, onSite(s, recovery...), "another gateway is using it", "to be stopped")

	g.Stop()
	says(t, onSite(s, recovery[:5]...), "nobody would be able")
	says(t, onSite(s, "policy", "recover", "--why", "x", "retire-app app=Wiki"), "would not load", "gateway.yaml")
	says(t, onSite(s, recovery...), "Stored version 2")
	says(t, onSite(s, "audit", "search", "--action", "policy recover"), "lost")
	s.Must(os.RemoveAll(s.Path("policy")))
	g.Start()
	s.Client(s.Anna).Open("wiki", "/").Forwarded()
	lost.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
}

func TestExportImportAndExportGiveTheSameFiles(t *testing.T) {
	s := testsite.New(t, time.Now())
	s.Company("../../examples")
	g := s.Serve()
	g.Stop()
	says(t, onSite(s, "policy", "recover", "--why", "x", `create-subject subject=null name="O'Neil # 2: né" position=Staff@VPN`,
		`add-rule sphere=Crypto text="x: deny any;"`, "create-sphere sphere=Lab under=VPN", `add-rule sphere=Lab text="y: deny any;"`), "version 2")
	s.Edit("policy/access.rules", "board: allow read, write", "board: deny read, write") // no longer read
	g.Start()
	s.Client(s.Issue(testsite.Card("dora"), nil)).Open("wiki", "/").Forwarded()
	says(t, onSite(s, "policy", "export", "--out", s.Path("first")), "Wrote version 2")
	says(t, onSite(s, "policy", "export", "--out", s.Path("first")), "is not empty")
	says(t, onSite(s, "policy", "export", "--out", s.Path("none"), "--version", "3"), "no version 3")
	says(t, onSite(s, "policy", "export", "--out", s.Path("old"), "--version", "1"), "Wrote version 1")
	says(t, s.Read("first/org.yaml"), "# A company that", "O'Neil # 2: né")

	g.Stop()
	s.Edit("gateway.yaml", "state: state\npolicy: policy", "state: other\npolicy: first")
	g.Start()
	says(t, onSite(s, "policy", "export", "--out", s.Path("second")), "Wrote version 1")
	if first := filesIn(s, "first"); first != filesIn(s, "second") || first == filesIn(s, "old") {
		t.Error("the exports differ, or are all the same")
	}
}

func TestASiteThatNobodyCouldAdministerIsNotStarted(t *testing.T) {
	s := testsite.New(t, time.Now())
	says(t, onSite(s, "policy", "export", "--out", s.Path("copy")), "Wrote the policy folder")
	says(t, onSite(s, "policy", "recover", "--why", "x", "create-role role=X"), "managed by files")
	s.Edit("gateway.yaml", "routes:", "managed: proposals\nroutes:")
	says(t, onSite(s, "config", "check"), "gateway.yaml:13:", "nobody would be able", "add a rule such as")
}
