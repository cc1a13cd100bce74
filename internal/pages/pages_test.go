package pages_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/pages"
)

type deadlines struct {
	*httptest.ResponseRecorder
	read, write time.Time
}

func (d *deadlines) SetReadDeadline(at time.Time) error  { d.read = at; return nil }
func (d *deadlines) SetWriteDeadline(at time.Time) error { d.write = at; return nil }

func TestARefusalDoesNotWaitForEverForAClient(t *testing.T) {
	w := &deadlines{ResponseRecorder: httptest.NewRecorder()}
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader("unread"))
	pages.New(origin.Site{}, slog.New(slog.DiscardHandler)).Refuse(w, r, pages.Because(http.StatusForbidden, "denied", "no"))
	if w.Code != http.StatusForbidden || w.read.IsZero() || w.write.IsZero() {
		t.Errorf("status %d, with the deadlines %v and %v", w.Code, w.read, w.write)
	}
}
