package portal

import (
	"net/http"
	"time"
)

// Session is what a program learns about its own login.
type Session struct {
	Subject  string    `json:"subject"`
	Name     string    `json:"name"`
	Position string    `json:"position"`
	Signed   time.Time `json:"signed"`
	Expires  time.Time `json:"expires"`
}

func (p *portal) describeSession(w http.ResponseWriter, r *http.Request) {
	s, caller, err := p.Session(r)
	if err != nil {
		p.RefuseLogin(w, r, err)
		return
	}
	person, _ := p.Rules().Policy.Person(caller.Card.Subject, p.Now())
	p.Pages.Data(w, Session{
		Subject: s.Subject, Name: person.Name, Position: caller.Position.String(),
		Signed: s.Signed.UTC().Truncate(time.Second), Expires: s.Expires.UTC().Truncate(time.Second),
	})
}
