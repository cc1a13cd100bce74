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
	"golang.org/x/sync/errgroup"

	"github.com/rolegate/rolegate/internal/sso"
)

const soapNamespace = "http://schemas.xmlsoap.org/soap/envelope/"

var errNoSession = errors.New("the service knows no such session")

// tell takes each name by itself, so that one for which the service fails, or is slow, holds up no other.
func (p *provider) tell(ctx context.Context, c *Client, g sso.Grant) error {
	if len(g.Notes) == 0 {
		return sso.ErrNothingToTell
	}
	assertions := map[saml.NameID]int{}
	for _, name := range p.issued(c, g) {
		assertions[name]++
	}
	var all errgroup.Group
	for name, count := range assertions {
		all.Go(func() error { return p.tellOf(ctx, c, g.ID, name, count) })
	}
	return all.Wait()
}

// tellOf asks once for each assertion, since mod_auth_mellon ends only one session at a time.
func (p *provider) tellOf(ctx context.Context, c *Client, index string, name saml.NameID, assertions int) error {
	for range assertions {
		request := saml.LogoutRequest{
			ID: "id-" + rand.Text(), Version: "2.0", IssueInstant: p.Now().UTC(), Destination: c.backChannel,
			Issuer: &saml.Issuer{Value: p.Site.URL(p.Site.Host, metadataPath)}, NameID: &name, SessionIndex: &saml.SessionIndex{Value: index},
		}
		if err := p.send(ctx, c, request); errors.Is(err, errNoSession) {
			break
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
