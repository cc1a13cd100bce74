package main

import (
	"errors"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestOnPostgreSQL(t *testing.T) {
	cluster := pgtest.New(t)
	t.Run("a site is backed up, moved and restored", func(t *testing.T) {
		s := testsite.New(t, time.Now())
		s.Company("../../examples")
		g, file := s.Serve(), s.Path("backup.jsonl")
		dora := s.Issue(testsite.Card("dora"), nil)
		browser := s.LoggedIn(dora, "wiki")
		says(t, onSite(s, "backup", file), "Wrote")
		says(t, onSite(s, "backup", file), "already exists")
		says(t, onSite(s, "restore", "--check", file), "The file is whole")
		says(t, onSite(s, "restore", file), "is using it")
		g.Stop()
		s.Write("audit.pub", onSite(s, "audit", "key"))
		s.Must(os.RemoveAll(s.Path("policy")))
		says(t, onSite(s, "restore", file), "not empty")
		says(t, onSite(s, "move", s.Path("state")), "set state to the postgres:// URL")

		moved := "state: " + cluster.Database(t) + "\naudit: {key: state/audit.key, public_key: audit.pub}"
		s.Edit("gateway.yaml", "state: state", moved)
		says(t, onSite(s, "move", s.Path("state")), "Moved", s.Path("state/audit.key"))
		g.Start()
		browser.Get(s.URL("wiki", "/")).Forwarded()
		g.Stop()
		says(t, onSite(s, "audit", "verify"), "The chain holds", "(pinned)")

		for _, restored := range []string{
			"state: " + cluster.Database(t) + "\nlocal: node\naudit: {key: node/audit.key, public_key: audit.pub}",
			"state: restored\naudit: {public_key: audit.pub}",
		} {
			s.Edit("gateway.yaml", moved, restored)
			says(t, onSite(s, "restore", file), "Restored")
			g.Start()
			browser.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
			s.Client(dora).Open("wiki", "/").Forwarded()
			g.Stop()
			says(t, onSite(s, "audit", "verify"), "The chain holds", "(pinned)")
			moved = restored
		}
	})
	t.Run("a folder of the first release is moved", func(t *testing.T) {
		s := firstRelease(t)
		s.UseDatabase(cluster.Database(t))
		says(t, onSite(s, "move", s.Path("state")), "Moved")
		s.Serve()
		goesOnWhereAnnaLeftOff(s)
	})
	t.Run("a site is served, read and recovered", func(t *testing.T) {
		s, url := testsite.New(t, time.Now()), cluster.Database(t)
		s.Company("../../examples")
		s.UseDatabase(url)
		g := s.Serve()
		lost := s.LoggedIn(s.Issue(testsite.Card("dora"), nil), "wiki")
		recovery := []string{"policy", "recover", "--why", "lost", "remove-card subject=dora card=upn:dora@example.org", "add-card subject=dora card=upn:anna@example.org"}
		said := onSite(s, recovery...) + onSite(s, "policy", "export", "--out", s.Path("none"), "--version", "3")
		says(t, said, "gateway is using it", "to be stopped", "holds no version 3")
		says(t, onSite(s, "audit", "search", "--kind", "login"), "dora")
		g.Stop()
		says(t, onSite(s, recovery...), "Stored version 2")
		says(t, onSite(s, "policy", "export", "--out", s.Path("copy")), "Wrote version 2")
		g.Start()
		s.Client(s.Anna).Open("wiki", "/").Forwarded()
		lost.Post("wiki", "/", "").Answered(http.StatusUnauthorized)
		g.Stop()
		says(t, onSite(s, "audit", "verify"), "The chain holds")

		a := auditor{t: t}
		a.run("verify --state "+url, 2, "PGPASSWORD")
		t.Setenv("PGPASSWORD", pgtest.Password)
		a.run("verify --state "+strings.Replace(url, ":"+pgtest.Password, "", 1), 0, "The chain holds")

		cluster.Stop()
		defer cluster.Start(t)
		serve := rootCommand()
		serve.SetArgs([]string{"serve", "--config", s.Path("gateway.yaml")})
		err, worthARestart := errors.AsType[failure](serve.ExecuteContext(t.Context()))
		if !worthARestart {
			t.Fatal("serve does not exit 1 while the database is away")
		}
		says(t, err.Error(), "the database is unavailable")
		s.Edit("gateway.yaml", "audit: {key: audit.key}", "")
		said += onSite(s, "config", "check") + err.Error() + g.Log.String()
		if says(t, said, "the same audit key"); strings.Contains(said, pgtest.Password) {
			t.Errorf("the password is in %s", said)
		}
	})
}
