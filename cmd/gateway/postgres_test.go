package main

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestOnPostgreSQL(t *testing.T) {
	cluster := pgtest.New(t)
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
