package saml

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/sso"
)

const soapNamespace = "http://schemas.xmlsoap.org/soap/envelope/"

var errNoSession = errors.New("the service knows no such session")

// tell asks once for each assertion, since mod_auth_mellon ends only one session at a time.
func (p *provider) tell(ctx context.Context, c *Client, g sso.Grant) error {
	if len(g.Notes) == 0 {
		return sso.ErrNothingToTell
	}
	done := map[saml.NameID]bool{}
	for _, name := range p.issued(c, g) {
		if done[name] {
			continue
		}
		request := saml.LogoutRequest{
			ID: "id-" + rand.Text(), Version: "2.0", IssueInstant: p.Now().UTC(), Destination: c.backChannel,
			Issuer: &saml.Issuer{Value: p.Site.URL(p.Site.Host, metadataPath)}, NameID: &name, SessionIndex: &saml.SessionIndex{Value: g.ID},
		}
		if err := p.send(ctx, c, request); errors.Is(err, errNoSession) {
			done[name] = true
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (p *provider) send(ctx context.Context, c *Client, logout saml.LogoutRequest) (err error) {
	if logout.Signature, err = p.sign(logout.Element()); err != nil {
		return err
	}
	envelope := etree.NewElement("soap:Envelope")
	envelope.CreateAttr("xmlns:soap", soapNamespace)
	envelope.CreateElement("soap:Body").AddChild(logout.Element())
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.backChannel, bytes.NewReader(serialize(envelope)))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "text/xml")
	request.Header.Set("SOAPAction", `"http://www.oasis-open.org/committees/security"`) // SAML Bindings, section 3.2.3.1
	response, err := c.Service.Client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	// TLS says whose answer this is, and it only decides whether to try again. So its signature is not needed.
	var answer struct {
		Logout saml.LogoutResponse `xml:"Body>LogoutResponse"`
	}
	if xml.NewDecoder(io.LimitReader(response.Body, maxMessage)).Decode(&answer) != nil || answer.Logout.InResponseTo != logout.ID {
		return fmt.Errorf("the service answered %d, without a LogoutResponse to this request", response.StatusCode)
	}
	code := answer.Logout.Status.StatusCode
	switch detail := orZero(code.StatusCode).Value; {
	case detail == saml.StatusUnknownPrincipal,
		code.Value == saml.StatusResponder && detail == saml.StatusRequestDenied: // as mod_auth_mellon puts it
		return errNoSession
	case code.Value != saml.StatusSuccess:
		return fmt.Errorf("the service answered %.100s %.100s", code.Value, detail)
	}
	return nil
}
