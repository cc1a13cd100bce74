package main

import (
	"io/fs"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

// firstRelease copies a site that commit a9455ff served, and that must never be made anew. Anna logged in there for
// 30,000 days and wrote a draft, which took one of her two writes and bars her from its review.
func firstRelease(t *testing.T) *testsite.Site {
	t.Helper()
	s, stored := testsite.New(t, time.Now()), os.DirFS("testdata/first-release")
	s.Must(fs.WalkDir(stored, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(stored, name)
		s.Write(name, string(data))
		return err
	}))
	s.Edit("gateway.yaml", "BACKEND", s.Backend.URL)
	return s
}

func goesOnWhereAnnaLeftOff(s *testsite.Site) {
	s.T.Helper()
	anna := s.Client(nil)
	anna.SetCookie("wiki", s.Read("cookie"))
	if subject := anna.Get(s.URL("wiki", "/")).Forwarded().Header.Get("Rolegate-Subject"); subject != "anna" {
		s.T.Errorf("the backend saw %q", subject)
	}
	anna.Get(s.URL("wiki", "/open/review")).Answered(http.StatusForbidden)
	anna.Post("wiki", "/notes", "").Forwarded()
	anna.Post("wiki", "/notes", "").Answered(http.StatusForbidden).Shows("quota")
}

func TestASiteOfTheFirstReleaseKeepsItsSessionsAndHistory(t *testing.T) {
	s := firstRelease(t)
	g := s.Serve()
	goesOnWhereAnnaLeftOff(s)
	g.Stop()
	says(t, onSite(s, "audit", "verify"), "The chain holds")
}
