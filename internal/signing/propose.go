package signing

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/pages"
)

const (
	formType = "application/x-www-form-urlencoded"
	maxForm  = MaxDocument + 64<<10
	// DraftPath, with a draft's id, is its page on the gateway's own host.
	DraftPath = "/sign/"
)

// propose takes a form that a browser submits. That never signs: the person is
// sent to the portal, where no service's page has a say.
func (d *Desk) propose(w http.ResponseWriter, r *http.Request, c desk.Case) {
	if d.ByCard {
		c.Refuse(http.StatusBadRequest, "bad-document", "this address is for programs, and takes no form", nil)
		return
	}
	form, err := ReadForm(w, r)
	if err != nil {
		c.Refuse(FormStatus(err), "bad-document", err.Error(), nil)
		return
	}
	data := []byte(form.Get("document"))
	id, err := d.Drafts.Add(r.Context(), c.Question().Subject, Draft{Desk: d, Path: c.Path(), MediaType: TypeOf(data), Document: data}, d.Now())
	if errors.Is(err, ErrFull) {
		c.Refuse(http.StatusServiceUnavailable, "busy", err.Error(), nil)
		return
	} else if err != nil {
		c.Refuse(http.StatusServiceUnavailable, "unavailable", "the gateway cannot keep its records just now", err)
		return
	}
	pages.Redirect(w, http.StatusSeeOther, d.Site.URL(d.Site.Host, DraftPath+id))
}

var errFormTooLarge = fmt.Errorf("a document may have %d bytes", MaxDocument)

// FormStatus returns the status for an error of ReadForm.
func FormStatus(err error) int {
	if errors.Is(err, errFormTooLarge) {
		return http.StatusRequestEntityTooLarge
	}
	return http.StatusBadRequest
}

// ReadForm reads a form that has one document, as a file or as text. Nothing is written to disk.
func ReadForm(w http.ResponseWriter, r *http.Request) (form url.Values, err error) {
	if r.ContentLength > maxForm {
		return nil, errFormTooLarge
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxForm)
	err = WithinTime(w, r, func() (err error) {
		form, err = readValues(r)
		return err
	})
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return nil, errFormTooLarge
	case err != nil:
		return nil, errors.New("the form is malformed, or did not arrive whole")
	case len(form["document"]) != 1 || form.Get("document") == "":
		return nil, errors.New("the form needs one field named document, which is not empty")
	}
	return form, nil
}

func readValues(r *http.Request) (url.Values, error) {
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType == formType {
		err := r.ParseForm()
		return r.PostForm, err
	}
	const maxParts = 16
	form := url.Values{}
	parts, err := r.MultipartReader()
	for n := 0; err == nil && n < maxParts; n++ {
		part, next := parts.NextRawPart()
		if errors.Is(next, io.EOF) && len(form) > 0 {
			return form, nil
		} else if next != nil {
			return nil, next
		}
		var data []byte
		data, err = io.ReadAll(part)
		form.Add(part.FormName(), string(data))
	}
	return nil, errors.Join(err, errors.New("no end of the form was found"))
}
