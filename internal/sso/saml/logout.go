package saml

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/sso"
)

// logout needs no confirmation: the request is signed, and names the very login that it ends.
func (p *provider) logout(w http.ResponseWriter, r *http.Request) {
	request, err := p.readLogout(w, r)
	if err != nil {
		p.refuse(w, r, err)
		return
	}
	c := p.clients[request.ServiceProviderMetadata.EntityID]
	status := saml.StatusSuccess
	if len(request.Request.AllSessionIndexes()) == 0 { // SAML Profiles, section 4.4.4.1
		status = saml.StatusRequester
	}
	for _, index := range request.Request.AllSessionIndexes() {
		if err := p.leave(w, r, c, strings.TrimSpace(index.Value), request.Request.NameID.Value); err != nil {
			p.RefuseLogin(w, r, err)
			return
		}
	}
	answer := request.MakeLogoutResponse(status)
	if request.SLOEndpoint.Binding == saml.HTTPRedirectBinding {
		err = request.WriteLogoutResponse(w, answer)
	} else if answer.Signature, err = p.sign(answer.Element()); err == nil {
		p.post(w, r, c, answer.Destination, answer.Element(), request.RelayState)
	}
	if err != nil {
		p.fail(w, r, err)
	}
}

func (p *provider) readLogout(w http.ResponseWriter, r *http.Request) (*saml.IdpLogoutRequest, error) {
	if err := bound(w, r); err != nil {
		return nil, err
	}
	request, err := saml.NewIdpLogoutRequest(p.idp(), r)
	if err != nil {
		return nil, err
	}
	if err := screen(request.RequestBuffer, request.RelayState); err != nil {
		return nil, err
	}
	return request, request.Validate()
}

// leave ends the browser's session if the grant is from it, and else the grant alone.
func (p *provider) leave(w http.ResponseWriter, r *http.Request, c *Client, id, name string) error {
	// Any other error comes with the grant: a card whose status is not known can still log out.
	g, err := p.Check(r.Context(), id)
	if errors.Is(err, sso.ErrEnded) || g.Service != c.Service.Name || !slices.ContainsFunc(p.issued(c, g), func(n saml.NameID) bool { return n.Value == name }) {
		return nil
	}
	if session, _, _ := p.Session(r); session.ID != g.Session {
		return p.End(r.Context(), g.ID)
	}
	_, err = p.Logout(w, r)
	return err
}

// issued returns the name in each of a grant's assertions.
func (p *provider) issued(c *Client, g sso.Grant) (names []saml.NameID) {
	for _, note := range g.Notes {
		var name saml.NameID
		name.Format, name.Value, _ = strings.Cut(note, " ")
		if format := saml.NameIDFormat(name.Format); format == saml.TransientNameIDFormat || format == saml.PersistentNameIDFormat {
			name.NameQualifier, name.SPNameQualifier = p.Site.URL(p.Site.Host, metadataPath), c.ID()
		}
		names = append(names, name)
	}
	return names
}
