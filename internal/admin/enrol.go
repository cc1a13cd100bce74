package admin

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/operation"
)

const (
	invitationLife  = 15 * time.Minute
	requestPause    = 24 * time.Hour // for one card
	requestsPerHour = 30             // of all cards
)

// Applicant is what the card of somebody who asks to be enrolled says. Its JSON is also a stored format.
type Applicant struct {
	Card   string `json:"card"`   // the name that would be enrolled
	Holder string `json:"holder"` // the certificate's subject
	Issuer string `json:"issuer"`
	Name   string `json:"name,omitempty"`  // its common name
	Email  string `json:"email,omitempty"` // its first address
}

type invitation struct {
	Applicant
	Made time.Time
}

// Invite returns what lets a valid card that is not enrolled ask for that, or nothing if the site
// takes no such requests. The caller has seen the card sign. The result is fit for a query.
func (s *Service) Invite(chain [][]byte) string {
	if !s.opts.Managed || !slices.ContainsFunc(s.policy().Charter().Rules(), func(w charter.Way) bool { return w.Covers(operation.Enrol) }) {
		return ""
	}
	trust := s.opts.Voucher(chain)
	if trust == "" {
		return ""
	}
	card, err := x509.ParseCertificate(chain[0])
	if err != nil {
		return ""
	}
	clip := func(text string) string { return fmt.Sprintf("%.200s", text) }
	a := Applicant{Card: lastingName(card, trust), Holder: clip(card.Subject.String()), Issuer: clip(card.Issuer.String()), Name: clip(card.Subject.CommonName)}
	if len(card.EmailAddresses) > 0 {
		a.Email = clip(card.EmailAddresses[0])
	}
	token, _ := s.invitations.Encode(operation.Enrol, invitation{a, s.now()}) // without one, there is no offer
	return token
}

// lastingName prefers a name that a renewed card will have too.
func lastingName(card *x509.Certificate, trust string) string {
	names := certs.Names(card)
	for _, kind := range []string{"upn:", "serial:", "email:", "spki:"} {
		if i := slices.IndexFunc(names, func(n certs.Name) bool { return strings.HasPrefix(string(n), kind) }); i >= 0 {
			return trust + "/" + string(names[i])
		}
	}
	return ""
}

// Invited returns whose invitation this is.
func (s *Service) Invited(token string) (Applicant, error) {
	var in invitation
	if s.invitations.Decode(operation.Enrol, token, &in) != nil || s.now().Sub(in.Made) > invitationLife {
		return Applicant{}, refuse(http.StatusForbidden, "bad-invitation", "this link is too old, or is not whole; log in with your card again")
	}
	return in.Applicant, nil
}

// AskToEnrol turns a stranger's request into a proposal, and returns its id.
func (s *Service) AskToEnrol(r *http.Request, token, name, email, note string) (int64, error) {
	ctx := r.Context()
	a, err := s.Invited(token)
	if err != nil {
		return 0, err
	}
	name, email = strings.TrimSpace(name), strings.TrimSpace(email)
	op := operation.New(operation.Enrol, "subject", subjectFor(name, a.Card), "name", name, "card", a.Card)
	if email != "" {
		op.Args["email"] = []string{email}
	}
	if err := op.Check(); err != nil {
		return 0, badInput("%s", err)
	} else if _, bad := comment("the note", note); bad != nil {
		return 0, bad
	} else if name == "" {
		return 0, badInput("give your name")
	}
	release, err := s.takeTurn(ctx)
	if err != nil {
		return 0, err
	}
	defer release()
	if err := s.ration(ctx, a.Card); err != nil {
		return 0, err
	}
	proposal, d, err := s.start(s.policy(), charter.Actor{At: s.now()}, Request{Ops: []operation.Op{op}, Why: note})
	if _, refused := errors.AsType[*Refusal](err); refused {
		// The cause may name people.
		s.log.WarnContext(ctx, "a request to be enrolled cannot be proposed", "card", a.Card, "error", err.Error())
		return 0, refuse(http.StatusConflict, "no-enrolment", "your request cannot be passed on; ask the people who run this gateway")
	} else if err != nil {
		return 0, err
	}
	proposal.Applicant, proposal.Card = &a, a.Card
	err = s.file(ctx, proposal, d, login.Event(r, audit.Change))
	return proposal.ID, err
}

// ration counts an attempt. The caller has the turn.
func (s *Service) ration(ctx context.Context, card string) error {
	now := s.now()
	own, err := s.opts.Store.CountRequests(ctx, card, string(Pending), now.Add(-requestPause))
	open, openErr := s.opts.Store.CountProposals(ctx, "", string(Pending))
	lately, latelyErr := s.opts.Store.CountAllRequests(ctx, now.Add(-time.Hour)) // on any node
	s.requests = slices.DeleteFunc(s.requests, func(at time.Time) bool { return now.Sub(at) >= time.Hour })
	switch {
	case err != nil || openErr != nil || latelyErr != nil:
		return errors.Join(err, openErr, latelyErr)
	case own > 0:
		return refuse(http.StatusTooManyRequests, "too-many", "this card has already asked; it can ask again a day later, once that request is answered")
	case open >= maxOpen || max(len(s.requests), int(lately)) >= requestsPerHour:
		return refuse(http.StatusTooManyRequests, "too-many", "too many people have asked to be enrolled; try again later")
	}
	s.requests = append(s.requests, now)
	return nil
}

// subjectFor ends in part of the card's hash, so that nobody can pick the id, such as admin, that a service knows.
func subjectFor(name, card string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	return strings.TrimLeft(fmt.Sprintf("%.24s-%.6s", strings.Join(words, "-"), audit.Digest([]byte(card))), "-")
}
