package api

import (
	_ "embed"
	"encoding/json"
	"net/http"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/rolegate/rolegate/internal/pages"
)

//go:embed openapi.yaml
var openAPI []byte

var description = sync.OnceValues(func() ([]byte, error) {
	var tree map[string]any
	if err := yaml.Unmarshal(openAPI, &tree); err != nil {
		return nil, err
	}
	return json.MarshalIndent(tree, "", "  ")
})

// describe needs no login: it says nothing about the site.
func (a *api) describe(w http.ResponseWriter, r *http.Request) {
	body, err := description()
	if err != nil {
		a.gate.Pages.Refuse(w, r, pages.Fault(err))
		return
	}
	a.gate.Pages.Bytes(w, http.StatusOK, "application/json", body)
}
