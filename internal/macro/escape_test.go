package macro_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
	"github.com/rolegate/rolegate/internal/testsite"
)

// arrival is all that a backend can read of a request.
type arrival struct {
	Segments []string
	Query    url.Values
	Headers  map[string]string
	Body     any
}

type xmlNode struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Comment    string     `xml:",comment"`
	Children   []xmlNode  `xml:",any"`
}

func arrived(r *http.Request, body string) (a arrival, err error) {
	// Split after decoding, as the least careful servers do.
	a = arrival{Segments: strings.Split(r.URL.Path, "/")[1:], Headers: map[string]string{}}
	if a.Query, err = url.ParseQuery(r.URL.RawQuery); err != nil {
		return a, err
	}
	for name, values := range r.Header {
		if !strings.Contains("Accept-Encoding User-Agent Rolegate-Assertion Connection Content-Type Content-Length", name) {
			a.Headers[name] = strings.Join(values, "\n")
		}
	}
	switch contentType := r.Header.Get("Content-Type"); {
	case strings.Contains(contentType, "json"):
		err = json.Unmarshal([]byte(body), &a.Body)
	case strings.Contains(contentType, "form"):
		a.Body, err = url.ParseQuery(body)
	case strings.Contains(contentType, "xml"):
		var root xmlNode
		err = xml.Unmarshal([]byte(body), &root)
		a.Body = root
	}
	return a, err
}

// place is somewhere that a value can go.
type place struct {
	macro   string
	want    func(a *arrival, v string)
	refused string // what else than control characters it may refuse
}

var places = map[string]place{
	"path":   {`path: "/a/{v}/b"`, func(a *arrival, v string) { a.Segments = []string{"a", v, "b"} }, `[/\\\t\r\n]|^[. ]*$|^\.{0,2};|(?i)%(2e|2f|5c|00)`},
	"query":  {`path: /, query: {"a&": "{v}", b: "& {v}"}`, func(a *arrival, v string) { a.Query = url.Values{"a&": {v}, "b": {"& " + v}} }, ""},
	"header": {`path: /, headers: {X-A: "{v}"}`, func(a *arrival, v string) { a.Headers["X-A"] = v }, `[^ -~]|^ | $`},
	"cookie": {`path: /, headers: {Cookie: "a={v}; b=1"}`, func(a *arrival, v string) { a.Headers["Cookie"] = "a=" + v + "; b=1" }, `[^!-~]|["'(),;<=>\\&]`},
	"percent": {`path: /, headers: {X-A: "{v|percent}"}`, func(a *arrival, v string) {
		a.Headers["X-A"] = strings.ReplaceAll(url.QueryEscape(v), "+", "%20")
	}, ""},
	"json": {`path: /, json: {a: "{v}", b: ["\\{v}\""]}`, func(a *arrival, v string) { a.Body = map[string]any{"a": v, "b": []any{`\` + v + `"`}} }, ""},
	"form": {`path: /, form: {a: "{v}", b: 1}`, func(a *arrival, v string) { a.Body = url.Values{"a": {v}, "b": {"1"}} }, ""},
	"xml": {`path: /, xml: "<a b='{v}' c=\"{v}\">{v}></a>"`, func(a *arrival, v string) {
		a.Body = xmlNode{XMLName: xml.Name{Local: "a"}, Text: v + ">", Attributes: []xml.Attr{{Name: xml.Name{Local: "b"}, Value: v}, {Name: xml.Name{Local: "c"}, Value: v}}}
	}, `[\x{FFFE}\x{FFFF}]`},
}

// check fails unless v arrived in its place and nowhere else, or could not and was refused.
func (p place) check(reply testsite.Reply, v string, refusal int) error {
	unfit := regexp.MustCompile(strings.TrimSuffix(`[^\P{Cc}\t\r\n]|`+p.refused, "|")).MatchString(v) || strings.ToValidUTF8(v, "") != v
	if reply.Status == refusal && unfit && len(reply.Seen) == 0 {
		return nil
	}
	if reply.Status != http.StatusOK || len(reply.Seen) != 1 {
		return fmt.Errorf("%q: got %d %s, and the backend saw %d requests", v, reply.Status, reply.Body, len(reply.Seen))
	}
	want := arrival{Segments: []string{""}, Query: url.Values{}, Headers: map[string]string{}}
	p.want(&want, v)
	if got, err := arrived(reply.Seen[0], reply.Body); err != nil || !reflect.DeepEqual(got, want) {
		return fmt.Errorf("got %#v (%w), want %#v", got, err, want)
	}
	return nil
}

func TestAnyTextArrivesInItsPlaceAndNowhereElse(t *testing.T) {
	macros := map[string]string{}
	for name, p := range places {
		macros[name] = "changes: true, parameters: {v: {type: text, min: 0}}, " + p.macro
	}
	s := newSite(t, macros)
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	awkward := strings.Fields(`. .. / \ % %2e %2F %00 ? # & = + ; , " ' < > ]] ]]> <!-- &amp; { } {subject} {v} \u0022 é 😀 a 1 null`)
	awkward = append(awkward, " ", "\t", "\r", "\n", "\r\nX-B: 1", "\x00", "\x85", "\u0085", "\u2028", "\uFEFF", "\uFFFD", "\uFFFF")
	texts := rapid.SliceOfN(rapid.OneOf(rapid.SampledFrom(awkward), rapid.SampledFrom(awkward), rapid.StringN(0, 3, -1)), 0, 5)
	try := func(v string, fail func(...any)) {
		for name, p := range places {
			if err := p.check(anna.Post("wiki", "/"+name, "v="+url.QueryEscape(v)), v, http.StatusBadRequest); err != nil {
				fail(name, ": ", err)
			}
		}
	}
	for _, v := range append(awkward, "") {
		try(v, t.Error)
	}
	seeded.Check(t, func(t *rapid.T) { try(strings.Join(texts.Draw(t, "v"), ""), t.Fatal) })
}

func TestValuesCannotJoinIntoAStructure(t *testing.T) {
	s := newSite(t, map[string]string{"m": `parameters: {a: text, b: text}, path: "/x/{a}{b}", headers: {Cookie: "a={a}"}`})
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	for _, query := range []string{"a=%252&b=F", "a=x&b=..%2F", "a=x%3Badmin&b=y"} {
		anna.Get(s.URL("wiki", "/m?"+query)).Refused(http.StatusBadRequest, "bad-parameter")
	}
	expect(t, "target", anna.Get(s.URL("wiki", "/m?a=x&b=y%3Bv%3F%23")).Forwarded().RequestURI, "/x/xy%3Bv%3F%23")
}

func TestAGuestsNameIsEscapedLikeAParameter(t *testing.T) {
	macros := map[string]string{}
	for name, p := range places {
		macros[name] = "changes: true, " + strings.ReplaceAll(p.macro, "{v", "{subject")
	}
	s := newSite(t, macros)
	s.Edit("gateway.yaml", "hardware: true", "guests: {position: Engineer@Research, by: serial}")
	s.Serve()
	for _, serial := range []string{"PNOEE-1", `x/../ben?a=1&b="'<é>`} {
		card := testsite.Card("guest")
		card.Subject.SerialNumber = serial
		guest := s.LoggedIn(s.Issue(card, nil), "wiki")
		subject := guest.Get(s.URL("wiki", "/")).Forwarded().Header.Get("Rolegate-Subject")
		expect(t, "subject", subject, "staff:serial:"+serial)
		for name, p := range places {
			if err := p.check(guest.Post("wiki", "/"+name, ""), subject, http.StatusForbidden); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
