package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/partner"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/proxy"
)

// The keys of a route that do not go with partners or with verify, and why.
var (
	notWithPartners = [][2]string{
		{"public", "it admits partners alone"}, {"card", "the partner's gateway always shows its certificate"},
		{"origins", "no browser comes here by itself"}, {"sign", "a partner cannot sign with our keys"},
	}
	notWithVerify = [][2]string{
		{"macro", "the backend gets the order itself"}, {"filter", "the reply to an order is returned as it is"},
		{"identity", "the backend learns the partner's position, and there is no person"},
	}
)

// readPartnerRoute gives a route with the key partners its door, and one with verify its desk.
func (r *reader) readPartnerRoute(s section, route *proxy.Route) {
	list, verify, office := s.get("partners"), s.get("verify"), r.config.Partners
	switch {
	case list == nil && verify != nil:
		r.Report(verify, "only partners' orders can be verified", "add partners: [NAME]")
		return
	case list == nil:
		return
	case len(list.AsList()) == 0:
		r.Report(list, "no partner is listed", "list at least one, or remove the key to admit your own people")
	case r.config.Login.BehindProxy:
		r.Report(list, "partners need their own TLS, which ends at the proxy", "have the proxy pass TCP through, and remove login.behind_proxy")
	}
	r.refuseKeys(s, "partners", notWithPartners)
	door := &partner.Door{Office: office, Admitted: r.admittedPartners(s), Orders: verify != nil}
	route.Door, route.CardAlways = door, true
	text, ok := r.Text(verify)
	if !ok {
		return
	}
	format := signature.Format(strings.ToLower(text))
	switch {
	case format.MediaType() == "":
		r.Report(verify, fmt.Sprintf("unknown signature format %q", text), source.Suggest(text, []string{"cms", "jws", "pdf", "xml"}))
	case format == signature.PDF && len(route.Fields) > 0:
		r.Report(s.get("fields"), "no field can be read from a PDF", "remove fields, or have the orders signed as jws, xml or cms")
	}
	r.refuseKeys(s, "verify", notWithVerify)
	r.signedKind(s, format, route.Fields)
	route.Desk = &partner.Inbox{Office: office, Format: format}
}

func (r *reader) admittedPartners(s section) (admitted []*partner.Partner) {
	var known []string
	for _, p := range r.config.Partners.Partners {
		known = append(known, p.Name)
	}
	for _, n := range s.get("partners").AsList() {
		name, ok := r.Text(n)
		signs := func(e trustEntry) bool { return e.partner == partner.Use{Partner: name, Orders: true} }
		switch p := r.config.Partners.Named(name); {
		case !ok:
		case p == nil && len(known) == 0:
			r.Report(n, fmt.Sprintf("unknown partner %q", name), "describe it under partners, at the top of this file")
		case p == nil:
			r.Report(n, fmt.Sprintf("unknown partner %q", name), source.Suggest(name, known))
		case s.get("verify") != nil && !slices.ContainsFunc(r.config.trust, signs):
			r.Report(n, fmt.Sprintf("no CA is trusted for the orders of %s", name), "give the partner orders: {anchors: [FILE], crls: [FOLDER]}")
		default:
			admitted = append(admitted, p)
		}
	}
	return admitted
}

func (r *reader) refuseKeys(s section, beside string, conflicts [][2]string) {
	for _, conflict := range conflicts {
		if n := s.get(conflict[0]); n != nil {
			r.Report(n, fmt.Sprintf("a route with %s cannot have %s: %s", beside, conflict[0], conflict[1]), "remove "+conflict[0])
		}
	}
}
