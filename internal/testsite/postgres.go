package testsite

import (
	"strconv"

	"github.com/rolegate/rolegate/internal/ca"
)

// UseDatabase keeps the site's state at a postgres:// URL, and gives it the audit key that this needs.
func (s *Site) UseDatabase(url string) {
	_, err := ca.NewKeyFile(s.Path("audit.key"))
	s.Must(err)
	s.Edit("gateway.yaml", "state: state", "state: "+strconv.Quote(url)+"\naudit: {key: audit.key}")
}
