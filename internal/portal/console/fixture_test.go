package console_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/rolegate/rolegate/internal/testsite"
)

const asBrowser = "Accept: text/html"

// company serves examples/company.
type company struct {
	*testsite.Site
	*testsite.Gateway
}

// write takes a file, a text in it and its replacement, in turn.
func write(t *testing.T, edits ...string) *testsite.Site {
	t.Helper()
	s := testsite.New(t, time.Now())
	s.Company("../../../examples")
	for edit := range slices.Chunk(edits, 3) {
		s.Edit(edit[0], edit[1], edit[2])
	}
	return s
}

func newCompany(t *testing.T, edits ...string) company {
	t.Helper()
	t.Parallel()
	s := write(t, edits...)
	return company{s, s.Serve()}
}

// person fills in and sends the forms of the pages, as a browser would. Their card stays in the reader.
type person struct {
	*testsite.Client
	testsite.Reply
	site *testsite.Site
	page *html.Node
}

func (c company) person(name string) *person {
	return &person{Client: c.Client(c.Issue(testsite.Card(name), nil)), site: c.Site}
}

func (p *person) take(reply testsite.Reply) *person {
	p.site.T.Helper()
	for reply.Header.Get("Location") != "" {
		reply = p.Get(reply.Header.Get("Location"), asBrowser)
	}
	var err error
	p.Reply = reply
	p.page, err = html.Parse(strings.NewReader(reply.Body))
	p.site.Must(err)
	// Every page is held to this, whatever people have typed.
	for n := range p.page.Descendants() {
		if n.Type == html.ElementNode && (n.Data == "script" || n.Data == "img" || has(n, "style") || has(n, "onerror")) {
			p.site.T.Fatalf("the page has a forbidden %s:\n%s", n.Data, reply.Body)
		}
	}
	if !strings.HasPrefix(reply.Header.Get("Content-Security-Policy"), "default-src 'none'; style-src 'sha256-") {
		p.site.T.Fatalf("the page has the headers %v", reply.Header)
	}
	return p
}

func (p *person) open(path string) *person {
	p.site.T.Helper()
	return p.take(p.Get(p.site.URL("gateway", path), asBrowser))
}

func attr(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func rawText(n *html.Node) (text string) {
	for d := range n.Descendants() {
		if d.Type == html.TextNode && d.Parent.Data != "style" && d.Parent.Data != "title" {
			text += d.Data
		}
	}
	return text
}

func textOf(n *html.Node) string { return strings.Join(strings.Fields(rawText(n)), " ") }

func (p *person) all(tag string) (found []*html.Node) {
	for n := range p.page.Descendants() {
		if n.Type == html.ElementNode && n.Data == tag {
			found = append(found, n)
		}
	}
	return found
}

func (p *person) find(tag, text string) *html.Node {
	p.site.T.Helper()
	for _, n := range p.all(tag) {
		if textOf(n) == text && !has(n, "hidden") {
			return n
		}
	}
	p.site.T.Fatalf("the page has no %s %q: %s", tag, text, textOf(p.page))
	return nil
}

// reads asserts the status, and texts on the page. One that starts with ! must not be there.
func (p *person) reads(status int, texts ...string) *person {
	p.site.T.Helper()
	shown := textOf(p.page)
	if p.Status != status {
		p.site.T.Fatalf("got %d, want %d: %s", p.Status, status, shown)
	}
	for _, text := range texts {
		if wanted, absent := strings.CutPrefix(text, "!"); strings.Contains(shown, wanted) == absent {
			p.site.T.Fatalf("want %q of: %s", text, shown)
		}
	}
	return p
}

func (p *person) ok(texts ...string) *person {
	p.site.T.Helper()
	return p.reads(http.StatusOK, texts...)
}

func (p *person) follow(text string) *person {
	p.site.T.Helper()
	address, _, _ := strings.Cut(attr(p.find("a", text), "href"), "#")
	return p.open(strings.TrimPrefix(address, p.site.URL("gateway", "")))
}

// form returns what a button would send, once the named fields have the values that follow them.
func (p *person) form(button string, typed ...string) (form *html.Node, sent url.Values) {
	p.site.T.Helper()
	pressed := p.find("button", button)
	for form = pressed; form.Data != "form"; {
		form = form.Parent
	}
	sent, fields := url.Values{}, map[string]bool{}
	for n := range form.Descendants() {
		name := attr(n, "name")
		switch fields[name] = true; {
		case name == "":
		case n == pressed, n.Data == "input" && attr(n, "type") != "checkbox", has(n, "checked"):
			sent.Add(name, attr(n, "value"))
		case n.Data == "textarea":
			sent.Add(name, strings.ReplaceAll(rawText(n), "\n", "\r\n"))
		case n.Data == "select":
			chosen := ""
			for option := range n.Descendants() {
				if has(option, "selected") {
					if chosen = attr(option, "value"); !has(option, "value") {
						chosen = textOf(option)
					}
				}
			}
			sent.Add(name, chosen)
		}
	}
	for pair := range slices.Chunk(typed, 2) {
		if !fields[pair[0]] {
			p.site.T.Fatalf("the form has no field %s, only %v", pair[0], fields)
		}
		sent[pair[0]] = strings.Split(pair[1], "|")
	}
	return form, sent
}

func (p *person) press(button string, typed ...string) *person {
	p.site.T.Helper()
	form, sent := p.form(button, typed...)
	if attr(form, "method") != "post" {
		return p.open(attr(form, "action") + "?" + sent.Encode())
	}
	return p.post(attr(form, "action"), sent.Encode())
}

func (p *person) post(path, form string) *person {
	p.site.T.Helper()
	return p.take(p.Post("gateway", path, form, asBrowser, "Sec-Fetch-Site: same-origin"))
}

// holds asserts what a button would send in the named fields.
func (p *person) holds(button string, pairs ...string) *person {
	p.site.T.Helper()
	_, sent := p.form(button)
	for pair := range slices.Chunk(pairs, 2) {
		if got := strings.Join(sent[pair[0]], "|"); got != pair[1] {
			p.site.T.Fatalf("the field %s holds %q, want %q", pair[0], got, pair[1])
		}
	}
	return p
}

func (p *person) proposes(query string, typed ...string) *person {
	p.site.T.Helper()
	return p.open("/propose?"+query).ok().press("Preview", typed...).ok().press("Propose").ok("It is proposed")
}

func (p *person) answers(path, button string, typed ...string) *person {
	p.site.T.Helper()
	if p.open(path).ok().press(button, typed...).ok(); strings.Contains(p.Body, "Your card has signed") {
		p.press("Send it").ok()
	}
	return p
}

const hire = "op=assign&subject=paula&position=Programmer@Network"
