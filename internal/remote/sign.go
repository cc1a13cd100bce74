package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/internal/signing"
)

// signPatience covers a token, a timestamp authority and a supplier.
const signPatience = 5 * time.Minute

// Order is a document for a signing route, whose host the client has joined.
type Order struct {
	Address, MediaType string
	Position, Key      string // the first may be empty
	Document           []byte
}

// Result is a signature, or a supplier's reply to one.
type Result struct {
	Status   int
	SHA256   string // of the signature
	Replayed bool
	Body     []byte
}

// Preview asks what Sign would do. The texts are fit for a terminal.
func (c *Client) Preview(ctx context.Context, o Order) (p signing.Preview, err error) {
	result, err := c.post(ctx, o, "?"+signing.PreviewQuery)
	if err != nil {
		return p, err
	}
	if json.Unmarshal(result.Body, &p) != nil || p.SHA256 == "" {
		return p, fmt.Errorf("%s does not answer as a signing route does (status %d)", o.Address, result.Status)
	}
	p.Position, p.Signer, p.Format, p.Supplier = plain(p.Position), plain(p.Signer), plain(p.Format), plain(p.Supplier)
	return p, nil
}

// Sign has the order signed. Its error is a *Refusal if the gateway says no.
func (c *Client) Sign(ctx context.Context, o Order) (Result, error) {
	result, err := c.post(ctx, o, "")
	if err == nil && result.SHA256 == "" {
		err = fmt.Errorf("%s gave no signature (status %d)", o.Address, result.Status)
	}
	return result, err
}

func (c *Client) post(ctx context.Context, o Order, query string) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, signPatience)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, o.Address+query, bytes.NewReader(o.Document))
	if err != nil {
		return Result{}, err
	}
	r.Header = http.Header{"Content-Type": {o.MediaType}, signing.KeyHeader: {o.Key}}
	if o.Position != "" {
		r.Header.Set("Rolegate-Role", o.Position)
	}
	response, err := c.Do(r)
	if err != nil {
		return Result{}, unreachable(r.URL.Host, err)
	}
	defer response.Body.Close()
	h := response.Header
	result := Result{Status: response.StatusCode, SHA256: plain(h.Get(signing.SignedHeader)), Replayed: h.Get(signing.ReplayedHeader) != ""}
	if result.Body, err = io.ReadAll(io.LimitReader(response.Body, 4*signing.MaxDocument)); err != nil {
		return Result{}, unreachable(r.URL.Host, err)
	}
	if refusal := new(Refusal); result.SHA256 == "" && h.Get("Content-Type") == "application/problem+json" && json.Unmarshal(result.Body, refusal) == nil {
		return Result{}, refusal
	}
	return result, nil
}

// Signs makes sure that an address is a signing route, as any other would hand a document to its backend.
func (c *Client) Signs(ctx context.Context, address string) error {
	r, err := http.NewRequestWithContext(ctx, http.MethodHead, address, nil)
	if err != nil {
		return err
	}
	response, err := c.Do(r)
	if err != nil {
		return unreachable(r.URL.Host, err)
	}
	defer response.Body.Close()
	if response.Header.Get(signing.FormatHeader) == "" {
		return fmt.Errorf("%s is not a route that signs with a session (status %d)", address, response.StatusCode)
	}
	return nil
}
