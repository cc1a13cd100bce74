package examplesite

import (
	"embed"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

//go:embed starter
var starter embed.FS

// Starter returns the site of gateway init: one route, one rule and one person.
func Starter(now time.Time) (*Site, error) {
	s, err := New(starter, "starter", now, "gateway.localhost", "login.localhost", "wiki.localhost")
	if err != nil {
		return nil, err
	}
	card, err := s.CA.Issue(exampleca.Card("Anna Example", "anna@example.org"), nil)
	if err != nil {
		return nil, err
	}
	if err := s.AddSoftwareCard("anna", card); err != nil {
		return nil, err
	}
	return s, s.AddCRL()
}
