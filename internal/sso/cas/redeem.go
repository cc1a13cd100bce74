package cas

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/rolegate/rolegate/internal/sso"
)

// The codes of section 2.5.3, and the one that CAS servers use for a client that they do not accept.
const (
	invalidRequest      = "INVALID_REQUEST"
	invalidTicket       = "INVALID_TICKET"
	invalidService      = "INVALID_SERVICE"
	unauthorizedProxy   = "UNAUTHORIZED_SERVICE_PROXY"
	internalError       = "INTERNAL_ERROR"
	unauthorizedService = "UNAUTHORIZED_SERVICE"
)

// failure repeats nothing of the request.
type failure struct {
	Code        string `xml:"code,attr" json:"code"`
	Description string `xml:",chardata" json:"description"`
}

func (f *failure) Error() string { return f.Description }

// answer redeems a request's ticket. One of its results is nil.
func (s *server) answer(r *http.Request) (*success, *failure) {
	query, ok := parameters(r)
	c := s.clientAt(query.Get("service"))
	if !ok {
		return nil, s.report(r, c, &failure{invalidRequest, badQuery})
	}
	redeemed, err := s.redeem(r, c, query)
	if err != nil {
		return nil, s.report(r, c, err)
	}
	return redeemed, nil
}

func (s *server) redeem(r *http.Request, c *Client, query url.Values) (*success, error) {
	address, ticket, format := query.Get("service"), query.Get("ticket"), strings.ToUpper(query.Get("format"))
	secret, prefixed := strings.CutPrefix(ticket, ticketPrefix)
	switch {
	case address == "" || ticket == "":
		return nil, &failure{invalidRequest, "send service and ticket"}
	case format != "" && format != "XML" && format != "JSON":
		return nil, &failure{invalidRequest, "format is XML or JSON"}
	case !prefixed:
		return nil, &failure{invalidTicket, "this is not a service ticket"}
	}
	// Any attempt spends a ticket (section 3.1.1), but only a known caller hears what it was worth.
	token, err := s.Spend(r.Context(), ticketKind, secret)
	if c == nil {
		return nil, &failure{invalidService, "no service has registered this address"}
	}
	if err := s.authenticate(r, c); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	terms, err := url.ParseQuery(token.Data)
	switch {
	case err != nil:
		return nil, err
	case token.Grant.Service != c.Service.Name || terms.Get("service") != address:
		return nil, &failure{invalidService, "the ticket was issued for another address"}
	case set(query, "renew") && !set(terms, "renew"):
		return nil, &failure{invalidTicket, "the ticket was issued without renew"}
	case query.Get("pgtUrl") != "":
		return nil, &failure{unauthorizedProxy, "there are no proxy tickets; send no pgtUrl"}
	}
	if err := s.remember(r.Context(), c, token.Grant.ID, ticket, address); err != nil {
		return nil, err
	}
	s.Log.InfoContext(r.Context(), "ticket redeemed", "service", c.Service.Name)
	return describe(token.Grant, set(terms, "renew")), nil
}

func (s *server) authenticate(r *http.Request, c *Client) error {
	switch err := s.CheckCertificate(r, c.Certificates); {
	case c.Unauthenticated || err == nil:
		return nil
	case errors.Is(err, sso.ErrNoCertificate):
		return &failure{unauthorizedService, "this service must show its certificate, at " + s.Site.URL(s.Site.Login, r.URL.Path)}
	default:
		return &failure{unauthorizedService, err.Error()}
	}
}

// report logs and counts a refusal, and returns what the caller may know of it. The client may be nil.
func (s *server) report(r *http.Request, c *Client, err error) *failure {
	told, foreseen := errors.AsType[*failure](err)
	var fault error
	switch {
	case foreseen:
	case errors.Is(err, sso.ErrUnknown), errors.Is(err, sso.ErrReplayed), errors.Is(err, sso.ErrEnded):
		told = &failure{invalidTicket, "the ticket is refused: " + err.Error()}
	default:
		told, fault = &failure{internalError, "the gateway cannot answer just now"}, err
	}
	s.Report(r, cmp.Or(c, &Client{}).Service, told.Code, told.Description, fault)
	return told
}
