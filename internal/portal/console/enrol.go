package console

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/pages"
)

// maxRequest is what a stranger may send.
const maxRequest = 32 << 10

type enrolPage struct {
	admin.Applicant
	Invitation, Note, Problem string
}

// enrol needs no session: the invitation shows that a valid card has signed.
func (c *Console) enrol(w http.ResponseWriter, r *http.Request) {
	if err := c.askToEnrol(w, r); err != nil {
		c.gate.Pages.Refuse(w, r, c.admin.Explain(r, err))
	}
}

func (c *Console) askToEnrol(w http.ResponseWriter, r *http.Request) error {
	form, err := readForm(w, r, maxRequest)
	if err != nil {
		return err
	}
	if id, err := strconv.ParseUint(form.Get("asked"), 10, 63); err == nil {
		c.pages.Show(w, r, http.StatusOK, "asked.html", id)
		return nil
	}
	p, status := enrolPage{Invitation: form.Get("invitation")}, http.StatusOK
	if p.Applicant, err = c.admin.Invited(p.Invitation); err != nil {
		return err
	}
	if r.Method == http.MethodPost {
		p.Name, p.Email, p.Note = form.Get("name"), form.Get("email"), form.Get("note")
		id, err := c.admin.AskToEnrol(r, p.Invitation, p.Name, p.Email, p.Note)
		if err == nil {
			pages.Redirect(w, http.StatusSeeOther, c.gate.Site.URL(c.gate.Site.Host, address(login.EnrolPath, "asked", text(id))))
			return nil
		}
		refusal, ok := errors.AsType[*admin.Refusal](err)
		if !ok {
			return err
		}
		p.Problem, status = refusal.Detail, refusal.Status
	}
	c.pages.Show(w, r, status, "enrol.html", p)
	return nil
}
