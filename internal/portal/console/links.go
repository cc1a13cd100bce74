package console

import (
	"maps"
	"net/url"
	"slices"
	"strconv"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/operation"
)

type link struct {
	Text, Address string
	Current       bool
}

// address adds names and values, in turn, to a path. It leaves out empty values.
func address(path string, pairs ...string) string {
	query := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Add(pair[0], pair[1])
		}
	}
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// Names go in the query, as they may be any text, ".." too.
func entryAddress(kind operation.Kind, name string) string {
	return address("/organisation/"+kind.Section(), "name", name)
}

func personAddress(subject string) string { return address("/person", "subject", subject) }

func proposalAddress(id int64) string { return "/proposals/" + strconv.FormatInt(id, 10) }

func (v *visit) offer(name string, pairs ...string) string {
	if !slices.ContainsFunc(v.offers, func(s operation.Spec) bool { return s.Name == name }) {
		return ""
	}
	return address("/propose", append([]string{"op", name}, pairs...)...)
}

// offersOn returns the forms that change an entry, but for those with certain verbs.
func (v *visit) offersOn(kind operation.Kind, name string, except ...string) (links []link) {
	for _, s := range v.offers {
		if first := s.Params[0]; s.On == kind && first.Kind == kind && !first.New && !slices.Contains(except, s.Verb) {
			links = append(links, link{Text: s.Summary, Address: v.offer(s.Name, first.Name, name)})
		}
	}
	return links
}

// number reads a cursor. One that is no number stands for the first page.
func (v *visit) number(name string) int64 {
	n, err := strconv.ParseInt(v.r.URL.Query().Get(name), 10, 64)
	if err != nil {
		return 0
	}
	return max(n, 0)
}

// pager leads through a list.
type pager struct{ Range, First, Previous, Next string }

// turn returns this page's address with another cursor.
func (v *visit) turn(name, cursor string) string {
	query := maps.Clone(v.r.URL.Query())
	query.Del("done")
	if query.Del(name); cursor != "" {
		query.Set(name, cursor)
	}
	return (&url.URL{Path: v.r.URL.Path, RawQuery: query.Encode()}).String()
}

// pagerOf takes the zero cursor for the last page.
func pagerOf[Cursor string | int | int64](v *visit, name string, next Cursor) (p pager) {
	var none Cursor
	if v.r.URL.Query().Get(name) != "" {
		p.First = v.turn(name, "")
	}
	if next != none {
		p.Next = v.turn(name, text(next))
	}
	return p
}

// list is one page of items.
type list[Item any] struct {
	Items []Item
	Pager pager
}

// cut pages a list that is at hand, by an offset in the query. The answer to a form shows only its first page.
func cut[Item any](v *visit, name string, all []Item) list[Item] {
	if len(all) <= admin.PageSize {
		return list[Item]{Items: all}
	}
	from := int(min(v.number(name), int64(len(all)-1)))
	to := min(from+admin.PageSize, len(all))
	l := list[Item]{all[from:to], pager{Range: text(from+1) + "–" + text(to) + " of " + text(len(all))}}
	if len(v.r.PostForm) > 0 {
		return l
	}
	if from > 0 {
		l.Pager.Previous = v.turn(name, text(max(from-admin.PageSize, 0))) + "#" + name
	}
	if to < len(all) {
		l.Pager.Next = v.turn(name, text(to)) + "#" + name
	}
	return l
}
