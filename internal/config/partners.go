package config

import (
	"crypto/x509"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/internal/partner"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/policy"
)

// readPartners runs after the trust entries are read, and before the routes.
func (r *reader) readPartners(list *yamltree.Node) {
	office := partner.NewOffice()
	if r.running != nil {
		office = r.running.Partners.Successor()
	}
	r.config.Partners = office
	for _, n := range list.AsList() {
		s := r.section(n, "name", "issuer", "keys", "keys_ca", "client", "orders", "positions")
		p := &partner.Partner{Name: r.partnerName(r.need(s, "name", "Acme")), Issuer: r.partnerIssuer(r.need(s, "issuer", "https://gateway.acme.example"))}
		p.Keys = r.partnerKeys(s, p.Issuer)
		r.readPartnerPositions(r.need(s, "positions", "{Buyer@North: Customer@Sales}"), p)
		client := r.partnerTrust(r.need(s, "client", `{names: ["dn:CN=Acme gateway"], anchors: [acme.crt], crls: [acme-crls]}`), "names", partner.Use{Partner: p.Name})
		p.Client = r.certificateNames(r.need(client, "names", `["dn:CN=Acme gateway"]`))
		orders := r.partnerTrust(s.get("orders"), "signers", partner.Use{Partner: p.Name, Orders: true})
		r.readSigners(orders.get("signers"), p)
		office.Partners = append(office.Partners, p)
	}
}

func (r *reader) partnerName(n *yamltree.Node) string {
	name, ok := r.Text(n)
	switch {
	case !ok:
	case name != strings.TrimSpace(name) || strings.ContainsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune(" -_.&", c)
	}):
		r.Report(n, fmt.Sprintf("%q cannot be part of a subject's name", name), "use letters, digits, inner spaces, -, _, . and &")
	case slices.ContainsFunc(r.config.trust, func(e trustEntry) bool { return strings.EqualFold(e.Name, name) }):
		r.Report(n, fmt.Sprintf("a trust entry or an earlier partner is named %q too", name), "give each its own name: rules know both as card.trust")
	}
	return name
}

// partnerIssuer spells an address as a gateway does in iss.
func (r *reader) partnerIssuer(n *yamltree.Node) string {
	text, ok := r.Text(n)
	if !ok {
		return ""
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || !strings.EqualFold(strings.TrimSuffix(text, "/"), "https://"+u.Host) {
		r.Report(n, fmt.Sprintf("%q is not the address of a gateway", text), "write https:// and the partner's host, with its port unless that is 443")
		return ""
	}
	issuer := "https://" + strings.TrimSuffix(strings.ToLower(u.Host), ":443")
	if slices.ContainsFunc(r.config.Partners.Partners, func(p *partner.Partner) bool { return p.Issuer == issuer }) {
		r.Report(n, "an earlier partner has this issuer too", "put all its positions in one entry")
	}
	return issuer
}

func (r *reader) partnerKeys(s section, issuer string) *partner.Keys {
	const hint = "name an https address, or a file with what the partner serves at " + keyring.Path
	n, ca := s.get("keys"), s.get("keys_ca")
	address, given := r.Text(n)
	u, err := url.Parse(address)
	switch {
	case !given:
		address = issuer + keyring.Path
	case !strings.Contains(address, "://"):
		if ca != nil {
			r.Report(ca, "keys_ca has no effect, since the keys are in a file", "remove keys_ca")
		}
		keys, err := partner.KeysInFile(r.path(n, ""))
		if err != nil {
			r.Report(n, err.Error(), hint)
		}
		return keys
	case err != nil || u.Scheme != "https" || u.Hostname() == "" || u.User != nil:
		r.Report(n, "this is not an https address without a password", hint)
	}
	var roots *x509.CertPool
	if ca != nil {
		roots = r.pool(ca, "name the certificate of the CA that issued the partner's server certificate")
	}
	return partner.KeysAt(address, roots)
}

func (r *reader) readPartnerPositions(n *yamltree.Node, p *partner.Partner) {
	p.Positions = map[policy.Position]policy.Position{}
	pairs := r.Pairs(n)
	if n != nil && n.Kind == yamltree.Map && len(pairs) == 0 {
		r.Report(n, "no position is mapped", "write positions: {Buyer@North: Customer@Sales}")
	}
	for _, pair := range pairs {
		abroad, here := r.mappedPosition(pair.Key), r.mappedPosition(pair.Value)
		p.Positions[abroad] = here
		r.addGuests(pair.Value, policy.Guests{Group: string(p.Subject(abroad)), Position: here, Shared: true})
	}
}

func (r *reader) mappedPosition(n *yamltree.Node) policy.Position {
	text, ok := r.Text(n)
	position, err := policy.ParsePosition(text)
	if ok && (err != nil || strings.Contains(text, "*")) {
		r.Report(n, fmt.Sprintf("%q is not a position", text), "write each one out as Role@Unit; there are no wildcards")
	}
	return position
}

// partnerTrust adds an entry whose files are read and watched with those of the cards, and which accepts no card.
func (r *reader) partnerTrust(n *yamltree.Node, ownKey string, use partner.Use) section {
	s := r.section(n, ownKey, "anchors", "intermediates", "crls", "revocation", "without_crl", "fetch", "refresh", "issuer_hosts", "policies")
	if n != nil {
		entry := r.readIssuers(s, "certificate")
		entry.Trust, entry.partner, entry.options.AnyPurpose = auth.Trust{Name: use.Partner}, use, use.Orders
		r.config.trust = append(r.config.trust, entry)
	}
	return s
}

func (r *reader) readSigners(n *yamltree.Node, p *partner.Partner) {
	p.Signers = map[policy.Position][]certs.Name{}
	for _, pair := range r.Pairs(n) {
		abroad := r.mappedPosition(pair.Key)
		if _, mapped := p.Positions[abroad]; !mapped {
			r.Report(pair.Key, fmt.Sprintf("%q is not among the partner's positions", pair.Key.Text), "write it as it stands on the left in positions")
		}
		p.Signers[abroad] = r.certificateNames(pair.Value)
	}
}

func (r *reader) certificateNames(list *yamltree.Node) (names []certs.Name) {
	const hint = "gateway cert verify --json prints a certificate's names"
	if list != nil && len(list.AsList()) == 0 {
		r.Report(list, "no name is listed", hint)
	}
	for _, n := range list.AsList() {
		if text, ok := r.Text(n); ok {
			name, err := certs.ParseName(text)
			if err != nil {
				r.Report(n, err.Error(), hint)
			}
			names = append(names, name)
		}
	}
	return names
}
