package oidc

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/pages"
)

const maxParameters = 8 << 10

// The errors that the library has no name for.
const (
	invalidToken            = "invalid_token"
	unavailable             = "temporarily_unavailable"
	unsupportedResponseType = "unsupported_response_type"
	requestURINotSupported  = "request_uri_not_supported"
	unmetRequirements       = "unmet_authentication_requirements"
)

// Descriptions are ASCII without quotes (RFC 6749, section 5.2), and repeat nothing of the request.
func badRequest(why string) *oidc.Error {
	return &oidc.Error{ErrorType: oidc.InvalidRequest, Description: why}
}

func badClient(why string) *oidc.Error {
	return &oidc.Error{ErrorType: oidc.InvalidClient, Description: why}
}

func badGrant(why string) *oidc.Error {
	return &oidc.Error{ErrorType: oidc.InvalidGrant, Description: why}
}

// parameters reads the form of a POST, or else the query. It never mixes the two, so that no secret counts from an address.
func parameters(r *http.Request) (url.Values, *oidc.Error) {
	tooLong := badRequest("the parameters are malformed, or longer than 8 KiB")
	if len(r.URL.RawQuery) > maxParameters {
		return nil, tooLong
	}
	r.Body = http.MaxBytesReader(nil, r.Body, maxParameters)
	if r.ParseForm() != nil {
		return nil, tooLong
	}
	values := r.Form
	if r.Method == http.MethodPost {
		values = r.PostForm
	}
	for _, all := range values {
		if len(all) > 1 { // RFC 6749, section 3.1
			return nil, badRequest("a parameter is given twice")
		}
	}
	return values, nil
}

// browserParameters is for a request whose mistakes are shown to a person.
func (p *provider) browserParameters(w http.ResponseWriter, r *http.Request) (url.Values, bool) {
	values, err := parameters(r)
	if err != nil {
		p.refuseLink(w, r, "bad-request", err.Description)
	}
	return values, err == nil
}

func (p *provider) refuseLink(w http.ResponseWriter, r *http.Request, reason, detail string) {
	p.Pages.Refuse(w, r, pages.BadLink(reason, detail))
}

// repeatAsGet is for a form from another site: that brings no cookie, and could not be repeated after a login.
func (p *provider) repeatAsGet(w http.ResponseWriter, r *http.Request) {
	if values, ok := p.browserParameters(w, r); ok {
		pages.Redirect(w, http.StatusSeeOther, p.issuer+r.URL.Path+"?"+values.Encode())
	}
}

// returnAddress adds to a registered address, and leaves that address's own query as it is.
func returnAddress(registered, state string, values url.Values) string {
	if state != "" {
		values.Set("state", state)
	}
	switch {
	case len(values) == 0:
		return registered
	case strings.Contains(registered, "?"):
		return registered + "&" + values.Encode()
	}
	return registered + "?" + values.Encode()
}

// report logs and counts a refusal, and returns what the client may know of it. The client may be nil.
func (p *provider) report(r *http.Request, c *Client, err error) (told *oidc.Error, status int) {
	told, foreseen := errors.AsType[*oidc.Error](err)
	var fault error
	switch {
	case !foreseen:
		told = &oidc.Error{ErrorType: unavailable, Description: "the gateway cannot answer just now; try again"}
		status, fault = http.StatusServiceUnavailable, err
	case told.ErrorType == oidc.InvalidClient || told.ErrorType == invalidToken:
		status = http.StatusUnauthorized
	default:
		status = http.StatusBadRequest
	}
	p.Report(r, cmp.Or(c, &Client{}).Service, string(told.ErrorType), told.Description, fault)
	return told, status
}

// fail answers a service's own request.
func (p *provider) fail(w http.ResponseWriter, r *http.Request, c *Client, err error) {
	told, status := p.report(r, c, err)
	switch told.ErrorType {
	case oidc.InvalidClient:
		w.Header().Set("WWW-Authenticate", `Basic realm="Rolegate"`)
	case invalidToken:
		w.Header().Set("WWW-Authenticate", `Bearer realm="Rolegate", error="invalid_token"`)
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(told) // fails only if the client has gone
}
