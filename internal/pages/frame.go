package pages

import (
	"html/template"
	"io/fs"
	"net/http"

	"github.com/rolegate/rolegate/policy"
)

// Frame is what surrounds a page for somebody who is logged in.
type Frame struct {
	Title, Name string
	Position    policy.Position
	Menu        []MenuItem
}

// MenuItem leads to one part of the portal.
type MenuItem struct {
	Name, Path string
	Count      string // of what waits there
	Current    bool
}

// Set is the templates of a package that this one cannot import, in the same layout.
type Set struct {
	writer    *Writer
	templates *template.Template
}

// Extend reads templates/*.html, and panics on a mistake in them.
func (p *Writer) Extend(files fs.FS, funcs template.FuncMap) *Set {
	return &Set{p, template.Must(parse(p.site, "templates/layout.html").Funcs(funcs).ParseFS(files, "templates/*.html"))}
}

// Show writes the template in a file of the set.
func (s *Set) Show(w http.ResponseWriter, r *http.Request, status int, file string, data any) {
	s.writer.execute(w, r, status, s.writer.csp, s.templates, file, data)
}
