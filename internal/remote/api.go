package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/api"
)

const (
	apiPatience = 5 * time.Minute // An impact may take long to work out.
	maxResult   = 64 << 20
)

// API calls the gateway's JSON API. The texts of its results are as the server sent
// them, and not yet fit for a terminal. An error is a *Refusal if the gateway says no.
type API struct {
	*Client
	Position string // if not the session's
}

// Get reads the result at a path below the API's prefix.
func Get[Result any](ctx context.Context, a API, path string) (Result, error) {
	return exchange[Result](ctx, a, http.MethodGet, path, nil)
}

// All reads every page of a list.
func All[Item any](ctx context.Context, a API, path string) (all []Item, err error) {
	joint := "?"
	if strings.Contains(path, joint) {
		joint = "&"
	}
	for query := ""; ; {
		page, err := Get[api.Page[Item]](ctx, a, path+query)
		if err != nil {
			return nil, err
		}
		if all = append(all, page.Items...); page.Next == "" {
			return all, nil
		}
		query = joint + url.Values{"after": {page.Next}}.Encode()
	}
}

// Post sends body to a path below the API's prefix.
func Post[Result, Body any](ctx context.Context, a API, path string, body Body) (result Result, err error) {
	data, err := json.Marshal(body)
	if err != nil {
		return result, err
	}
	return exchange[Result](ctx, a, http.MethodPost, path, data)
}

func exchange[Result any](ctx context.Context, a API, method, path string, body []byte) (result Result, err error) {
	ctx, cancel := context.WithTimeout(ctx, apiPatience)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, method, a.Gateway.String()+api.Prefix+path, bytes.NewReader(body))
	if err != nil {
		return result, err
	}
	if body != nil {
		r.Header.Set("Content-Type", "application/json")
	}
	if a.Position != "" {
		r.Header.Set(api.RoleHeader, a.Position)
	}
	response, err := a.Do(r)
	if err != nil {
		return result, unreachable(r.URL.Host, err)
	}
	defer response.Body.Close()
	answer, mediaType := json.NewDecoder(io.LimitReader(response.Body, maxResult)), response.Header.Get("Content-Type")
	switch refusal := new(Refusal); {
	case mediaType == "application/problem+json" && answer.Decode(refusal) == nil:
		return result, refusal
	case mediaType == "application/json" && response.StatusCode/100 == 2 && answer.Decode(&result) == nil:
		return result, nil
	}
	return result, fmt.Errorf("%s does not answer as a gateway's API does (status %d)", r.URL.Host, response.StatusCode)
}
