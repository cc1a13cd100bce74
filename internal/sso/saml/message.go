package saml

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"unicode/utf8"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/rolegate/rolegate/internal/pages"
)

const (
	maxMessage    = 32 << 10 // as it is sent, and again as XML. The library stops inflating at 1 MiB.
	maxMarkup     = 512      // tags and attributes; to check a signature costs far more for each than for text
	maxRelayState = 2 << 10  // the standard says 80 bytes, but services put whole addresses there
)

var (
	errTooLarge   = errors.New("the request is larger than 32 KiB")
	errMarkup     = errors.New("the request has more than 512 tags and attributes")
	errRelayState = errors.New("the RelayState is not UTF-8 of at most 2 KiB")
	errDTD        = errors.New("the XML has a DTD, which SAML never needs")

	// markupDeclaration is any <! that begins neither a comment nor CDATA.
	markupDeclaration = regexp.MustCompile(`<![^-\[]`)
)

func bound(w http.ResponseWriter, r *http.Request) error {
	if len(r.URL.RawQuery) > maxMessage || r.ContentLength > maxMessage {
		return errTooLarge
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxMessage)
	return nil
}

// screen comes before any XML parser sees a message.
func screen(message []byte, relayState string) error {
	switch {
	case len(message) > maxMessage:
		return errTooLarge
	case bytes.Count(message, []byte("<"))+bytes.Count(message, []byte("=")) > maxMarkup:
		return errMarkup
	case markupDeclaration.Match(message):
		return errDTD
	case len(relayState) > maxRelayState || !utf8.ValidString(relayState):
		return errRelayState
	}
	return nil
}

// refuse shows words of our own. The library's repeat the request, and go only to the log.
func (p *provider) refuse(w http.ResponseWriter, r *http.Request, err error) {
	reason, detail := "bad-request", "this is not a SAML 2.0 request that the gateway can read and accept"
	switch {
	case errors.Is(err, errTooLarge), errors.Is(err, errMarkup), errors.Is(err, errDTD), errors.Is(err, errRelayState):
		detail = err.Error()
	case errors.Is(err, saml.ErrUnknownServiceProvider):
		reason, detail = "unknown-client", "no service has the entity ID of this request"
	case errors.Is(err, saml.ErrUnknownAssertionConsumerService):
		reason, detail = "bad-redirect", "the service's metadata does not list the address that this request wants its answer posted to"
	case errors.Is(err, saml.ErrInvalidSignature):
		reason, detail = "bad-signature", "the request is not signed with a key in the service's metadata and SHA-256 or better"
	case errors.Is(err, saml.ErrDestinationMismatch):
		detail = "the request's Destination is not this address"
	case errors.Is(err, saml.ErrExpired), errors.Is(err, saml.ErrNotYetValid):
		reason, detail = "stale-request", "the request is too old, or the service's clock is wrong"
	}
	refusal := pages.BadLink(reason, detail)
	if reason == "stale-request" {
		refusal.Advice = "Open the service again. If this page comes back, tell whoever runs it."
	}
	refusal.Log = []slog.Attr{slog.String("error", fmt.Sprintf("%.300s", err))}
	p.Pages.Refuse(w, r, refusal)
}

// sign returns the signature for an element. The schema wants it after the Issuer, where the library's types put it.
func (p *provider) sign(message *etree.Element) (*etree.Element, error) {
	signing, err := dsig.NewSigningContext(p.key.Signer, [][]byte{p.key.Certificate.Raw})
	if err != nil {
		return nil, err
	}
	signing.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	return signing.ConstructSignature(message, true)
}

// serialize writes line ends as references, or a reader would change them under the signature.
func serialize(message *etree.Element) []byte {
	var text bytes.Buffer
	message.WriteTo(&text, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	return text.Bytes()
}

// post has the browser carry a signed answer to an address from a client's metadata.
func (p *provider) post(w http.ResponseWriter, r *http.Request, c *Client, address string, answer *etree.Element, relayState string) {
	p.Pages.Show(w, r, pages.Onward{
		Service: c.Service.Name, Action: address, Response: base64.StdEncoding.EncodeToString(serialize(answer)), RelayState: relayState,
	})
}
