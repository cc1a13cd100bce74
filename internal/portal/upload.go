package portal

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/policy"
)

// desksFor returns the signing routes that have one address and take a session, if the visitor has a key.
func (p *portal) desksFor(v visitor, all []*signing.Desk) (desks []pages.Desk) {
	if !slices.ContainsFunc(v.Positions, func(position policy.Position) bool { return p.signerName(position) != "" }) {
		return nil
	}
	for i, d := range all {
		if !d.ByCard && !strings.Contains(d.Path, "{") {
			described := describeDesk(d)
			described.Number = i
			desks = append(desks, described)
		}
	}
	return desks
}

func (p *portal) signerName(position policy.Position) string {
	key, err := p.office.Keys.Key(position, p.Now())
	if err != nil {
		return ""
	}
	return signing.SignerName(key)
}

func describeDesk(d *signing.Desk) pages.Desk {
	described := pages.Desk{
		Name:  d.Name,
		Takes: map[signing.Kind]string{signing.Opaque: "any file", signing.JSON: "a JSON document", signing.XML: "an XML document"}[d.Kind],
		Format: map[signature.Format]string{
			signature.CMS: "a detached CMS signature", signature.JWS: "a signed JWS", signature.PDF: "a signed PDF", signature.XML: "signed XML",
		}[d.Format],
	}
	if d.Kind == signing.Opaque && d.Format == signature.PDF {
		described.Takes = "a PDF, JSON or XML document"
	}
	if d.Supplier != nil {
		described.Supplier = d.Supplier.Host
	}
	return described
}

func (p *portal) chooseDocument(w http.ResponseWriter, r *http.Request, v visitor) {
	p.Pages.Show(w, r, pages.Upload{Desks: p.desksFor(v, p.office.Desks())})
}

func (p *portal) upload(w http.ResponseWriter, r *http.Request, v visitor) {
	form, err := signing.ReadForm(w, r)
	if err != nil {
		p.refusal(signing.FormStatus(err), "bad-document", err.Error())(w, r)
		return
	}
	desks := p.office.Desks()
	number, err := strconv.Atoi(form.Get("route"))
	if err != nil || !slices.ContainsFunc(p.desksFor(v, desks), func(d pages.Desk) bool { return d.Number == number }) {
		p.refusal(http.StatusNotFound, "no-route", "you cannot sign there")(w, r)
		return
	}
	d, data := desks[number], []byte(form.Get("document"))
	path := &url.URL{Path: "/" + strings.Trim(d.Path, "/")}
	id, err := p.office.Drafts.Add(r.Context(), v.Card.Subject, signing.Draft{Desk: d, Path: path.EscapedPath(), MediaType: signing.TypeOf(data), Document: data}, p.Now())
	if errors.Is(err, signing.ErrFull) {
		p.refusal(http.StatusServiceUnavailable, "busy", err.Error())(w, r)
		return
	} else if err != nil {
		p.Pages.Refuse(w, r, pages.Fault(err))
		return
	}
	pages.Redirect(w, http.StatusSeeOther, p.Site.URL(p.Site.Host, signing.DraftPath+id))
}
