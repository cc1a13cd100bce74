package oidc

import (
	"errors"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/sso"
)

const maxNonce = 512

var challengeSyntax = regexp.MustCompile(`^[\w-]{43}$`)

// authorize keeps nothing until somebody has been admitted: while the card logs in, the request is only in the browser's address.
func (p *provider) authorize(w http.ResponseWriter, r *http.Request) {
	query, ok := p.browserParameters(w, r)
	if !ok {
		return
	}
	c, redirect := p.clients[query.Get("client_id")], query.Get("redirect_uri")
	if c == nil {
		p.refuseLink(w, r, "unknown-client", "no service has this client_id")
		return
	}
	if !slices.Contains(c.Redirects, redirect) {
		p.refuseLink(w, r, "bad-redirect", "the link's redirect_uri is not, letter for letter, among the redirect_uris of "+c.Service.Name)
		return
	}
	answer := url.Values{"iss": {p.issuer}}
	switch code, err := p.admit(w, r, c, query); {
	case errors.Is(err, sso.ErrAnswered):
		return
	case err != nil:
		told, _ := p.report(r, c, err)
		answer.Set("error", string(told.ErrorType))
		answer.Set("error_description", told.Description)
	default:
		answer.Set("code", code)
	}
	pages.Redirect(w, http.StatusFound, returnAddress(redirect, query.Get("state"), answer))
}

func (p *provider) admit(w http.ResponseWriter, r *http.Request, c *Client, query url.Values) (code string, err error) {
	if err := checkFlow(query); err != nil {
		return "", err
	}
	demand, err := readDemand(query)
	if err != nil {
		return "", err
	}
	hinted, hint := p.readHint(query.Get("id_token_hint"))
	if query.Get("id_token_hint") != "" && hinted != c {
		return "", badRequest("id_token_hint is not an ID token that this client got from here")
	}
	grant, err := p.Admit(w, r, c.Service, demand)
	switch {
	case errors.Is(err, sso.ErrLoginNeeded):
		return "", oidc.ErrLoginRequired().WithDescription("the card is needed")
	case errors.Is(err, sso.ErrDenied):
		return "", oidc.ErrAccessDenied().WithDescription("the policy does not allow this in the active position")
	case err != nil:
		return "", err
	case hinted != nil && hint.Subject != grant.Name:
		return "", oidc.ErrLoginRequired().WithDescription("id_token_hint is from another login")
	}
	acr, met := chooseACR(strings.Fields(query.Get("acr_values")), grant.Hardware)
	if !met {
		return "", &oidc.Error{ErrorType: unmetRequirements, Description: "acr_values asks for phrh, and the key of this login is not in hardware"}
	}
	asked := strings.Fields(query.Get("scope"))
	return p.mint(r.Context(), codeKind(c), grant, codeMemory, terms{
		Scopes:   slices.DeleteFunc(slices.Clone(knownScopes), func(scope string) bool { return !slices.Contains(asked, scope) }),
		AuthTime: oidc.FromTime(grant.Signed), ACR: acr,
		Code: codeTerms{Redirect: query.Get("redirect_uri"), Challenge: query.Get("code_challenge"), Nonce: query.Get("nonce"), Until: p.Now().Add(codeLife)},
	})
}

// checkFlow lets through the code flow with S256, and nothing else.
func checkFlow(query url.Values) error {
	mode, nonce := oidc.ResponseMode(query.Get("response_mode")), query.Get("nonce")
	switch {
	case query.Get("request") != "":
		return oidc.ErrRequestNotSupported().WithDescription("send the parameters in the query")
	case query.Get("request_uri") != "":
		return &oidc.Error{ErrorType: requestURINotSupported, Description: "send the parameters in the query"}
	case query.Get("response_type") == "":
		return badRequest("send response_type=code")
	case oidc.ResponseType(query.Get("response_type")) != oidc.ResponseTypeCode:
		return &oidc.Error{ErrorType: unsupportedResponseType, Description: "the only response_type is code"}
	case mode != "" && mode != oidc.ResponseModeQuery:
		return badRequest("the only response_mode is query")
	case !slices.Contains(strings.Fields(query.Get("scope")), oidc.ScopeOpenID):
		return oidc.ErrInvalidScope().WithDescription("the scope must include openid")
	case oidc.CodeChallengeMethod(query.Get("code_challenge_method")) != oidc.CodeChallengeMethodS256 || !challengeSyntax.MatchString(query.Get("code_challenge")):
		return badRequest("PKCE is required: send code_challenge_method=S256 and a code_challenge of 43 characters")
	case len(nonce) > maxNonce || !utf8.ValidString(nonce):
		return badRequest("the nonce must be UTF-8 of at most 512 bytes")
	}
	return nil
}

func readDemand(query url.Values) (d sso.Demand, err error) {
	prompts := strings.Fields(query.Get("prompt"))
	for _, prompt := range prompts {
		switch {
		case prompt == oidc.PromptNone && len(prompts) == 1:
			d.Passive = true
		case prompt == oidc.PromptLogin || prompt == oidc.PromptSelectAccount: // the card is the account
			d.Force = true
		case prompt != oidc.PromptConsent: // which the policy gives
			return d, badRequest("prompt is none alone, or any of login, select_account and consent")
		}
	}
	if text := query.Get("max_age"); text != "" {
		seconds, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return d, badRequest("max_age is a whole number of seconds")
		}
		d.Force, d.MaxAge = d.Force || seconds == 0, time.Duration(min(seconds, math.MaxInt32))*time.Second
	}
	return d, nil
}
