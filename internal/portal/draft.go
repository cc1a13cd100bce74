package portal

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/policy"
)

const maxShownReply = 8 << 10

func (p *portal) withDraft(serve func(http.ResponseWriter, *http.Request, visitor, signing.Draft)) http.HandlerFunc {
	return p.loggedIn(func(w http.ResponseWriter, r *http.Request, v visitor) {
		switch d, err := p.office.Drafts.Get(r.Context(), v.Card.Subject, r.PathValue("id"), p.Now()); {
		case errors.Is(err, signing.ErrNoDraft), err == nil && p.office.DeskOn(d.Desk.Terms()) == nil:
			p.refusal(http.StatusNotFound, "no-draft", signing.ErrNoDraft.Error())(w, r)
		case err != nil:
			p.Pages.Refuse(w, r, pages.Fault(err))
		default:
			serve(w, r, v, d)
		}
	})
}

// submit sends a draft to its route as a program would, so that there is one way to a signature.
func (p *portal) submit(r *http.Request, v visitor, d signing.Draft, position policy.Position, query string) *desk.Reply {
	path, _ := url.PathUnescape(d.Path) // It was escaped here.
	inner := (&http.Request{
		Method: http.MethodPost, Host: origin.Authority(d.Desk.Host, p.Site.Port), URL: &url.URL{Path: path, RawPath: d.Path, RawQuery: query},
		Header: http.Header{"Content-Type": {d.MediaType}, signing.KeyHeader: {d.ID}, "Rolegate-Role": {position.String()}},
		Body:   io.NopCloser(bytes.NewReader(d.Document)), ContentLength: int64(len(d.Document)), RemoteAddr: r.RemoteAddr, TLS: r.TLS,
	}).WithContext(login.OnBehalf(r.Context(), v.Caller))
	reply := &recorder{desk.Reply{Header: http.Header{}}}
	p.proxy.ServeHTTP(reply, inner)
	return &reply.Reply
}

type recorder struct{ desk.Reply }

func (r *recorder) Header() http.Header    { return r.Reply.Header }
func (r *recorder) WriteHeader(status int) { r.Status = status }

func (r *recorder) Write(data []byte) (int, error) {
	r.Body = append(r.Body, data...)
	return len(data), nil
}

func obstacle(reply *desk.Reply) *pages.Obstacle {
	o := &pages.Obstacle{Detail: "The attempt was broken off."}
	_ = json.Unmarshal(reply.Body, o)
	return o
}

func (p *portal) showDraft(w http.ResponseWriter, r *http.Request, v visitor, d signing.Draft) {
	page := pages.Draft{
		Desk: describeDesk(d.Desk), Path: signing.DraftPath + d.ID, Address: d.Desk.Host + d.Path, Position: v.Position,
		MediaType: d.MediaType, Size: len(d.Document), SHA256: audit.Digest(d.Document),
	}
	if d.Desk.Supplier != nil {
		to := d.Desk.Destination(d.Path)
		page.SentTo = to.Host + to.EscapedPath() // Its query may hold a secret.
	}
	page.Rows, _ = document.Rows(d.MediaType, d.Document) // The route says what is wrong with it.
	page.Rendered = d.Desk.Format == signature.PDF
	page.SignAgain = p.SignAt(r) + "?" + url.Values{"to": {p.Site.URL(p.Site.Host, page.Path)}}.Encode()
	if d.Result != nil {
		if page.Outcome = outcome(d.Result); page.Outcome == nil {
			page.Attempt = obstacle(d.Result)
		}
		if page.Signed = d.Signed; page.Signed {
			page.Position = d.Position
		}
	}
	if page.Signed && page.Attempt != nil {
		page.Attempt.Detail = "The supplier did not answer, though the order may have arrived. Delivering it again does not sign it again."
	} else if !page.Signed {
		if reply := p.submit(r, v, d, page.Position, signing.PreviewQuery); reply.Status != http.StatusOK {
			page.Obstacle = obstacle(reply)
		}
	}
	page.Signer = p.signerName(page.Position)
	p.Pages.Show(w, r, page)
}

func outcome(reply *desk.Reply) *pages.Outcome {
	o := &pages.Outcome{SHA256: reply.Header.Get(signing.SignedHeader), Status: reply.Status, Final: signing.Final(reply.Status)}
	if o.SHA256 == "" {
		return nil
	}
	if len(reply.Body) <= maxShownReply && utf8.Valid(reply.Body) && !bytes.Contains(reply.Body, []byte{0}) {
		o.Text = strings.TrimSpace(string(reply.Body))
	}
	return o
}

// signDraft signs in the position that the page showed, even if another tab has switched since.
func (p *portal) signDraft(w http.ResponseWriter, r *http.Request, v visitor, d signing.Draft) {
	position, err := policy.ParsePosition(r.PostFormValue("position"))
	if err != nil {
		p.refusal(http.StatusBadRequest, "bad-position", "send the form field position, as Role@Unit")(w, r)
		return
	}
	reply := p.submit(r, v, d, position, "")
	signed := outcome(reply) != nil || obstacle(reply).Reason == "not-delivered"
	if kept, err := p.office.Drafts.Settle(r.Context(), d.ID, position, reply, signed); err != nil {
		p.Pages.Refuse(w, r, pages.Fault(err)) // To try again signs nothing twice.
		return
	} else if !kept && !signed {
		o := obstacle(reply)
		p.refusal(max(reply.Status, http.StatusBadRequest), o.Reason, o.Detail)(w, r)
		return
	}
	pages.Redirect(w, http.StatusSeeOther, p.Site.URL(p.Site.Host, signing.DraftPath+d.ID))
}

func (p *portal) download(w http.ResponseWriter, r *http.Request, _ visitor, d signing.Draft) {
	name, mediaType, data := r.PathValue("file"), d.MediaType, d.Document
	if name == "result" && d.Result != nil && outcome(d.Result) != nil {
		mediaType, data = d.Result.Header.Get("Content-Type"), d.Result.Body
	} else if name != "document" {
		p.refusal(http.StatusNotFound, "no-route", "the gateway has no such page")(w, r)
		return
	}
	bare, _, _ := mime.ParseMediaType(mediaType)
	extension := map[string]string{
		"application/pdf": ".pdf", "application/json": ".json", "application/xml": ".xml", "application/pkcs7-signature": ".p7s",
		"application/jose": ".jws", "application/jose+json": ".jws", "text/plain": ".txt",
	}[bare]
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+extension+`"`)
	signing.WriteInert(w, http.StatusOK, mediaType, data)
}
