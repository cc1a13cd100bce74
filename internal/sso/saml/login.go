package saml

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/sso"
)

func (p *provider) continueLogin(w http.ResponseWriter, r *http.Request) {
	q, c, err := p.readPending(r)
	if err != nil {
		p.refuse(w, r, err)
		return
	}
	grant, err := p.Admit(w, r, c.Service, sso.Demand{Force: q.Force, Passive: q.Passive})
	if errors.Is(err, sso.ErrAnswered) {
		return
	}
	idp := p.idp()
	answer := &saml.IdpAuthnRequest{
		IDP: idp, HTTPRequest: r, Now: idp.Clock.Now(), Request: saml.AuthnRequest{ID: q.ID},
		ServiceProviderMetadata: c.entity, SPSSODescriptor: c.role(), ACSEndpoint: c.consumer(q.Consumer),
	}
	if err != nil { // only with IsPassive
		err = &saml.StatusError{TopLevel: saml.StatusResponder, SecondLevel: saml.StatusNoPassive, Message: "the person must be shown a page"}
	} else {
		err = p.grant(answer, c, q, grant)
	}
	if status, ok := errors.AsType[*saml.StatusError](err); ok {
		p.Report(r, c.Service, "unmet-request", status.Message, nil)
		err = answer.MakeErrorResponse(status.TopLevel, status.SecondLevel, status.Message)
	}
	switch {
	case errors.Is(err, sso.ErrEnded): // asked again, Admit gives a new grant or says why not
		pages.Redirect(w, http.StatusFound, p.Site.URL(p.Site.Host, r.URL.RequestURI()))
	case err != nil:
		p.fail(w, r, err)
	default:
		p.post(w, r, c, q.Consumer, answer.ResponseEl, q.RelayState)
	}
}

// grant signs the response, and notes the name by which the client will have to be told of the end.
func (p *provider) grant(answer *saml.IdpAuthnRequest, c *Client, q pending, g sso.Grant) error {
	if err := p.assert(answer, c, q, g); err != nil {
		return err
	}
	if err := answer.MakeResponse(); err != nil {
		return err
	}
	return p.remember(answer.HTTPRequest.Context(), c, g.ID, answer.Assertion.Subject.NameID)
}

// remember fails with ErrEnded if the grant ended while a token signed, or can remember no more sessions.
func (p *provider) remember(ctx context.Context, c *Client, id string, name *saml.NameID) error {
	c.noting.Lock()
	defer c.noting.Unlock()
	g, err := p.Check(ctx, id)
	switch note := name.Format + " " + name.Value; {
	case err != nil:
		return err
	case c.backChannel == "" && slices.Contains(g.Notes, note):
		return nil
	case len(g.Notes) >= sso.MaxNotes:
		return cmp.Or(p.End(ctx, id), sso.ErrEnded)
	default:
		return p.Note(ctx, id, note)
	}
}
