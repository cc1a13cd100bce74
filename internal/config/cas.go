package config

import (
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/sso"
	"github.com/rolegate/rolegate/internal/sso/cas"
	"github.com/rolegate/rolegate/internal/yamltree"
)

// CASService is the key cas of a service.
type CASService = cas.Client

func (r *reader) readCASService(n *yamltree.Node, service *sso.Service) *CASService {
	before := len(r.Problems)
	s := r.section(n, "addresses", "certificate", "mutual_tls", "single_logout", "logout_url")
	c := &CASService{Service: service, Unauthenticated: r.switchedOff(s.get("mutual_tls")), SingleLogout: !r.switchedOff(s.get("single_logout"))}
	wellFormed := len(r.Problems) == before
	list := r.need(s, "addresses", "[https://tracker.example.org/]")
	if list != nil && len(list.AsList()) == 0 {
		r.Report(list, "the list is empty", "name the address at which the service takes tickets")
	}
	for _, entry := range list.AsList() {
		c.Addresses = append(c.Addresses, r.readCASAddress(entry))
	}
	if u := r.serviceURL(s.get("logout_url")); u != nil {
		if c.LogoutURL = u.String(); !c.SingleLogout {
			r.Report(s.get("logout_url"), "with single_logout: false, nothing is sent here", "remove one of the two")
		}
	}
	switch certificate := s.get("certificate"); {
	case !wellFormed:
	case c.Unauthenticated && certificate != nil:
		r.Report(certificate, "with mutual_tls: false, no certificate is checked", "remove one of the two")
	case c.Unauthenticated:
	case r.config.Login.BehindProxy:
		r.Report(s.place("certificate"), "behind a proxy, the gateway does not see a service's certificate", "write mutual_tls: false, and no certificate")
	case certificate == nil:
		r.Report(n, "a service redeems its tickets with a certificate", "add certificate: FILE, or mutual_tls: false if it cannot show one")
	default:
		c.Certificates = r.certificates(certificate, "name the certificate that the service shows")
		for _, shown := range c.Certificates {
			if r.now.After(shown.NotAfter) {
				r.warn(certificate, "a certificate here expired on "+shown.NotAfter.Format(time.DateOnly), "replace it with the service's new one")
			}
		}
	}
	return c
}

// switchedOff is for a key that is true unless it is given.
func (r *reader) switchedOff(n *yamltree.Node) bool {
	value, ok := r.Bool(n)
	return ok && !value
}

// readCASAddress allows no overlap: a server may take /a/ and /A/ or //a/ for one place, and give it the other service's ticket.
func (r *reader) readCASAddress(n *yamltree.Node) cas.Address {
	u := r.serviceURL(n)
	if u == nil {
		return cas.Address{}
	}
	address, ok := cas.ParseAddress(u.String())
	if !ok || u.RawQuery != "" {
		r.Report(n, "this address has a query, a .. or a host name that is not ASCII", "write it as https://tracker.example.org/issues/; any query is allowed there")
		return cas.Address{}
	}
	for _, other := range r.config.Services {
		if other.CAS != nil && slices.ContainsFunc(other.CAS.Addresses, func(a cas.Address) bool { return a.Covers(address) || address.Covers(a) }) {
			r.Report(n, fmt.Sprintf("this overlaps an address of %q", other.Name), "give each service its own host or folder")
		}
	}
	return address
}
