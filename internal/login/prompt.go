package login

import (
	"net/http"

	"github.com/rolegate/rolegate/internal/desk"
	"github.com/rolegate/rolegate/internal/pages"
)

// Prompt implements desk.Prompter.
func (g *Gate) Prompt(w http.ResponseWriter, r *http.Request, form desk.Form) bool {
	wanted := pages.Wanted(r)
	if wanted {
		g.Pages.Show(w, r, pages.Prompt(form))
	}
	return wanted
}
