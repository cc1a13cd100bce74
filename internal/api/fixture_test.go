package api_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/api"
	"github.com/rolegate/rolegate/internal/testsite"
)

// company is a gateway on examples/company. Every exchange with it is held to the description that it serves.
type company struct {
	*testsite.Site
	gateway *testsite.Gateway
	spec    *openapi3.T
	mux     *http.ServeMux // finds a request's place in spec
	served  map[string]bool
}

func newCompany(t *testing.T, changes ...func(*testsite.Site)) *company {
	t.Helper()
	t.Parallel()
	c := &company{Site: testsite.New(t, time.Now()), mux: http.NewServeMux(), served: map[string]bool{"GET /openapi.json": true}}
	c.Company("../../examples")
	for _, change := range changes {
		change(c.Site)
	}
	c.gateway = c.Serve()
	var err error
	c.spec, err = openapi3.NewLoader().LoadFromData([]byte(c.Client(nil).Get(c.URL("gateway", "/api/v1/openapi.json")).Answered(http.StatusOK).Body))
	c.Must(err)
	c.Must(c.spec.Validate(t.Context()))
	for _, schema := range c.spec.Components.Schemas {
		// Clients must expect more members, but this version may send none that it does not describe.
		if len(schema.Value.Properties) > 0 {
			schema.Value.AdditionalProperties.Has = new(false)
		}
	}
	for path := range c.spec.Paths.Map() {
		c.mux.Handle(api.Prefix+path, http.NotFoundHandler())
	}
	return c
}

type person struct {
	*testsite.Client
	company *company
}

// as logs in with a card, so the person can give one answer.
func (c *company) as(name string) person {
	c.T.Helper()
	return person{c.LoggedIn(c.Issue(testsite.Card(name), nil)), c}
}

// do takes "METHOD /path". A request that succeeds must be valid too.
func (p person) do(line, body string, headers ...string) testsite.Reply {
	c := p.company
	c.T.Helper()
	method, path, _ := strings.Cut(line, " ")
	if body != "" && !strings.Contains(fmt.Sprint(headers), "Content-Type") {
		headers = append(headers, "Content-Type: application/json")
	}
	request := func() *http.Request { return p.Request(method, c.URL("gateway", api.Prefix+path), body, headers...) }
	reply, r := p.Send(request()), request()
	c.mux.ServeHTTP(discard{}, r) // for its Pattern and path values
	template := strings.TrimPrefix(r.Pattern, api.Prefix)
	item := c.spec.Paths.Value(template)
	if item == nil || item.GetOperation(method) == nil {
		if reply.Status != http.StatusNotFound && reply.Status != http.StatusMethodNotAllowed {
			c.T.Errorf("%s is not described, and gives %d", line, reply.Status)
		}
		return reply
	}
	input := &openapi3filter.RequestValidationInput{
		Request: r, PathParams: map[string]string{}, Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		Route: &routers.Route{Spec: c.spec, Path: template, PathItem: item, Method: method, Operation: item.GetOperation(method)},
	}
	for _, parameter := range item.Parameters {
		input.PathParams[parameter.Value.Name] = r.PathValue(parameter.Value.Name)
	}
	if reply.Status/100 == 2 {
		c.served[method+" "+template] = true
		if err := openapi3filter.ValidateRequest(c.T.Context(), input); err != nil || input.Route.Operation.Responses.Status(reply.Status) == nil {
			c.T.Errorf("%s with status %d: %v", line, reply.Status, err)
		}
	}
	if reply.Header.Get("Content-Type") == "image/svg+xml" && input.Route.Operation.Responses.Status(reply.Status).Value.Content["image/svg+xml"] != nil {
		return reply // The validator has no reader for it.
	}
	if err := openapi3filter.ValidateResponse(c.T.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: reply.Status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(reply.Body)),
	}); err != nil {
		c.T.Errorf("%s: %.600s\n%.600s", line, err, reply.Body)
	}
	return reply
}

type discard struct{}

func (discard) Header() http.Header         { return http.Header{} }
func (discard) Write(b []byte) (int, error) { return len(b), nil }
func (discard) WriteHeader(int)             {}

func (p person) get(path string, headers ...string) testsite.Reply {
	p.company.T.Helper()
	return p.do("GET "+path, "", headers...).Answered(http.StatusOK)
}

func decode[Result any](t *testing.T, reply testsite.Reply) (result Result) {
	t.Helper()
	if err := json.Unmarshal([]byte(reply.Body), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

func (p person) propose(operations ...string) admin.Proposal {
	p.company.T.Helper()
	body, _ := json.Marshal(api.Draft{Operations: operations, Why: "<b>because</b>"})
	return decode[admin.Proposal](p.company.T, p.do("POST /proposals", string(body)).Answered(http.StatusCreated))
}

// answer takes the members beside the version.
func (p person) answer(to admin.Proposal, members string) testsite.Reply {
	p.company.T.Helper()
	return p.do(fmt.Sprintf("POST /proposals/%d/answers", to.ID), fmt.Sprintf(`{"version": %q, %s}`, to.Current().Hash, members))
}

const hire, yes = "assign subject=paula position=Programmer@Network", `"choice": "yes"`
