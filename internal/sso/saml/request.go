package saml

import (
	"bytes"
	"compress/flate"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/pages"
)

// pendingLife is how long a person has for the card and its PIN.
const pendingLife = 15 * time.Minute

// pending is a request that has been checked. While the card logs in, it is only in the browser's address.
type pending struct {
	Client, ID, Consumer string
	Until                int64
	RelayState           string       `json:",omitempty"`
	Force, Passive       bool         `json:",omitempty"`
	Format, Qualifier    string       `json:",omitempty"`
	Comparison           string       `json:",omitempty"`
	Classes              []string     `json:",omitempty"`
	Subject              *saml.NameID `json:",omitempty"`
}

// login turns a request of either binding into a GET that can be repeated. A form from another site brings no cookie.
func (p *provider) login(w http.ResponseWriter, r *http.Request) {
	request, err := p.readLogin(w, r)
	if err != nil {
		p.refuse(w, r, err)
		return
	}
	data, _ := json.Marshal(newPending(request)) // strings, flags and a number cannot fail
	if len(data) > maxMessage/2 {
		p.refuse(w, r, errTooLarge)
		return
	}
	text := base64.RawURLEncoding.EncodeToString(data)
	pages.Redirect(w, http.StatusSeeOther, p.Site.URL(p.Site.Host, continuePath+"?request="+text+"."+p.seal(text)))
}

func (p *provider) readLogin(w http.ResponseWriter, r *http.Request) (*saml.IdpAuthnRequest, error) {
	if err := bound(w, r); err != nil {
		return nil, err
	}
	request, err := saml.NewIdpAuthnRequest(p.idp(), r)
	if err != nil {
		return nil, err
	}
	// Some services deflate for the POST binding too.
	if r.Method == http.MethodPost {
		if plain, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(request.RequestBuffer)), maxMessage+1)); err == nil {
			request.RequestBuffer = plain
		}
	}
	if err := screen(request.RequestBuffer, request.RelayState); err != nil {
		return nil, err
	}
	return request, request.Validate()
}

func newPending(request *saml.IdpAuthnRequest) pending {
	asked := request.Request
	q := pending{
		Client: request.ServiceProviderMetadata.EntityID, ID: asked.ID, Consumer: request.ACSEndpoint.Location,
		Until: request.Now.Add(pendingLife).Unix(), RelayState: request.RelayState, Force: orZero(asked.ForceAuthn), Passive: orZero(asked.IsPassive),
		Format: orZero(orZero(asked.NameIDPolicy).Format), Qualifier: orZero(orZero(asked.NameIDPolicy).SPNameQualifier),
	}
	if context := asked.RequestedAuthnContext; context != nil {
		q.Comparison = context.Comparison
		for _, class := range context.ClassRefs() {
			q.Classes = append(q.Classes, strings.TrimSpace(class))
		}
	}
	if asked.Subject != nil {
		q.Subject = new(orZero(asked.Subject.NameID)) // one that is named in another way matches nobody
	}
	return q
}

func orZero[Value any](optional *Value) (value Value) {
	if optional != nil {
		return *optional
	}
	return value
}

func (p *provider) seal(text string) string { return p.Derive("saml request", text) }

// readPending looks at the configuration again, which a restart may have changed.
func (p *provider) readPending(r *http.Request) (q pending, c *Client, err error) {
	text, seal, _ := strings.Cut(r.URL.Query().Get("request"), ".")
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || subtle.ConstantTimeCompare([]byte(seal), []byte(p.seal(text))) != 1 || json.Unmarshal(data, &q) != nil {
		return q, nil, saml.ErrMalformedMessage
	}
	switch c = p.clients[q.Client]; {
	case p.Now().Unix() >= q.Until:
		return q, nil, saml.ErrExpired
	case c == nil:
		return q, nil, saml.ErrUnknownServiceProvider
	case c.consumer(q.Consumer) == nil:
		return q, nil, saml.ErrUnknownAssertionConsumerService
	}
	return q, c, nil
}
