package saml

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/crewjam/saml"

	"github.com/rolegate/rolegate/internal/sso"
)

const (
	assertionLife = time.Minute
	clockSlack    = 30 * time.Second // for a service whose clock is behind
)

const (
	classPrefix   = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
	hardwareClass = classPrefix + "SmartcardPKI"
	softwareClass = classPrefix + "SoftwarePKI"
)

// strengths puts a key in software below every kind of card.
func strengths() map[string]int {
	ranks := saml.DefaultAuthnContextClassStrengths()
	ranks[softwareClass], ranks[classPrefix+"Smartcard"] = ranks[classPrefix+"X509"], ranks[hardwareClass]
	return ranks
}

// classOf returns the first class that a request asks for and that is true of a login, or else the login's own.
func classOf(g sso.Grant, q pending) string {
	met := []string{softwareClass, classPrefix + "X509", classPrefix + "unspecified"}
	if g.Hardware {
		met = append([]string{hardwareClass, classPrefix + "Smartcard"}, met[1:]...)
	}
	if i := slices.IndexFunc(q.Classes, func(class string) bool { return slices.Contains(met, class) }); i >= 0 && cmp.Or(q.Comparison, "exact") == "exact" {
		return q.Classes[i]
	}
	return met[0]
}

// nameIn returns a grant's name in a format, or nothing if the service's identity allows none.
func (p *provider) nameIn(format saml.NameIDFormat, g sso.Grant) string {
	switch {
	case format == saml.TransientNameIDFormat && g.Identity == sso.RoleAlone,
		format == saml.PersistentNameIDFormat && g.Identity != sso.RoleAlone,
		format == saml.UnspecifiedNameIDFormat && g.Identity == sso.Person:
		return g.Name
	case format == saml.TransientNameIDFormat:
		return p.Derive("saml transient", g.ID)
	case format == saml.EmailAddressNameIDFormat:
		return g.Email
	}
	return ""
}

// chooseFormat follows the request, then the metadata, then the service's identity.
func (p *provider) chooseFormat(c *Client, q pending, g sso.Grant) (saml.NameIDFormat, bool) {
	if asked := saml.NameIDFormat(q.Format); asked != "" && asked != saml.UnspecifiedNameIDFormat {
		return asked, p.nameIn(asked, g) != ""
	}
	formats := slices.Concat(c.role().NameIDFormats, []saml.NameIDFormat{saml.UnspecifiedNameIDFormat, saml.PersistentNameIDFormat, saml.TransientNameIDFormat})
	return formats[slices.IndexFunc(formats, func(format saml.NameIDFormat) bool { return p.nameIn(format, g) != "" })], true
}

// assert fails with a *saml.StatusError if the request cannot be met.
func (p *provider) assert(answer *saml.IdpAuthnRequest, c *Client, q pending, g sso.Grant) error {
	format, ok := p.chooseFormat(c, q, g)
	if !ok || cmp.Or(q.Qualifier, c.ID()) != c.ID() {
		return &saml.StatusError{TopLevel: saml.StatusRequester, SecondLevel: saml.StatusInvalidNameIDPolicy, Message: "this service may not learn a name of this kind, or the person has none"}
	}
	if len(q.Classes) > 0 {
		answer.Request.RequestedAuthnContext = &saml.RequestedAuthnContext{Comparison: q.Comparison, AuthnContextClassRefs: q.Classes}
	}
	if q.Subject != nil {
		answer.Request.Subject = &saml.Subject{NameID: q.Subject}
	}
	// Finer times would be a name for the session, and the same at every service.
	signed, end := g.Signed.UTC().Truncate(time.Second), g.Expires.UTC().Truncate(time.Second)
	session := &saml.Session{CreateTime: signed, Index: g.ID, NameID: p.nameIn(format, g), NameIDFormat: string(format), AuthnContextClassRef: classOf(g, q)}
	if err := (saml.DefaultAssertionMaker{}).MakeAssertion(answer, session); err != nil {
		return err
	}
	a, now := answer.Assertion, answer.Now
	if c.Lifetime > 0 && now.Add(c.Lifetime).Before(end) {
		end = now.Add(c.Lifetime)
	}
	a.Conditions.NotBefore, a.Conditions.NotOnOrAfter = now.Add(-clockSlack), now.Add(min(assertionLife, g.Expires.Sub(now)))
	a.AuthnStatements[0].SessionNotOnOrAfter = &end
	a.AttributeStatements[0].Attributes = attributes(g)
	// The library adds the person's network address, which would link one login to the next.
	bearer := a.Subject.SubjectConfirmations[0].SubjectConfirmationData
	bearer.NotOnOrAfter, bearer.Address, a.AuthnStatements[0].SubjectLocality = a.Conditions.NotOnOrAfter, "", nil
	return answer.CheckRequestSubject()
}

func attributes(g sso.Grant) (all []saml.Attribute) {
	add := func(format, name, friendly, value string) {
		if value != "" {
			all = append(all, saml.Attribute{
				Name: name, FriendlyName: friendly, NameFormat: "urn:oasis:names:tc:SAML:2.0:attrname-format:" + format,
				Values: []saml.AttributeValue{{Type: "xs:string", Value: value}},
			})
		}
	}
	for _, pair := range [][2]string{
		{"user", g.Name}, {"position", g.Position().String()}, {"role", g.Role}, {"unit", g.Unit},
		{"hardware", strconv.FormatBool(g.Hardware)}, {"name", g.FullName}, {"email", g.Email},
	} {
		add("basic", pair[0], "", pair[1])
	}
	if g.Identity == sso.Person {
		add("uri", "urn:oid:0.9.2342.19200300.100.1.1", "uid", g.Name)
		add("uri", "urn:oid:2.16.840.1.113730.3.1.241", "displayName", g.FullName)
		add("uri", "urn:oid:0.9.2342.19200300.100.1.3", "mail", g.Email)
	}
	return all
}
