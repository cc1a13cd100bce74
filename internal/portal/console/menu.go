package console

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/pages"
	"github.com/rolegate/rolegate/internal/post"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
)

// Frame returns the navigation for a page of another package.
func (c *Console) Frame(r *http.Request, who *proxy.Caller, title string) pages.Frame {
	return c.begin(nil, r, who).frame(title)
}

// frame goes without a count that cannot be read; that part's own page reports the fault.
func (v *visit) frame(title string) pages.Frame {
	f := pages.Frame{Title: title, Name: v.nameOf(v.caller.Card.Subject), Position: v.caller.Position}
	part := firstSegment(v.r.URL.Path)
	add := func(shown bool, name, path, count string, also ...string) {
		if shown {
			f.Menu = append(f.Menu, pages.MenuItem{Name: name, Path: path, Count: count, Current: slices.Contains(append(also, firstSegment(path)), part)})
		}
	}
	add(true, "Start", "/", "")
	if v.admin.Managed() {
		waiting, next, _ := v.admin.Proposals(v.r.Context(), v.caller, admin.AmongWaiting, 0)
		add(true, "Proposals", "/proposals", tally(len(waiting), next != 0), "propose")
	}
	unread, _ := v.post.Unread(v.r.Context(), v.caller.Card.Subject)
	add(true, "Messages", "/messages", tally(unread, unread == post.MaxUnread))
	add(v.view.Sees(charter.SeeOrganisation), "Organisation", "/organisation/units", "")
	add(v.view.Sees(charter.SeePeople), "People", "/people", "", "person")
	add(v.view.Sees(charter.SeeRules), "Rules", "/rules", "")
	add(v.admin.Managed() && v.view.SeesVersions(), "Versions", "/versions", "")
	add(true, "Sessions", "/sessions", "")
	add(v.view.Sees(charter.SeeAudit), "Audit", "/audit", "")
	return f
}

func (v *visit) nameOf(subject policy.Subject) string {
	if person, ok := v.gate.Rules().Policy.Person(subject, v.gate.Now()); ok {
		return person.Name
	}
	return string(subject)
}

func firstSegment(path string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return first
}

func tally(n int, more bool) string {
	switch {
	case more:
		return strconv.Itoa(n) + "+"
	case n > 0:
		return strconv.Itoa(n)
	}
	return ""
}
