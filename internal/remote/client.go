package remote

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/login"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/proxy"
)

const (
	patience  = 30 * time.Second
	maxAnswer = 1 << 20
)

// Client is logged in on the gateway's own host, and on each host that it has
// joined. It follows no redirect: one to the login host would be of no use to it.
type Client struct {
	*http.Client
	Gateway *url.URL

	roots [][]byte
}

// Open returns the client of the last gateway login.
func Open() (*Client, error) {
	t, err := Load()
	if err != nil {
		return nil, err
	}
	return t.Client()
}

// Client returns a client that shows the ticket, if that has a cookie yet.
func (t Ticket) Client() (*Client, error) {
	gateway, err := url.Parse(t.Gateway)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{}
	if len(t.Roots) > 0 {
		config.RootCAs = x509.NewCertPool()
	}
	for _, der := range t.Roots {
		root, err := x509.ParseCertificate(der)
		if err != nil {
			return nil, fmt.Errorf("the ticket's CA cannot be read (%w); run gateway login with --ca", err)
		}
		config.RootCAs.AddCert(root)
	}
	jar, _ := cookiejar.New(nil) // never fails
	if t.Cookie != "" {
		jar.SetCookies(gateway, []*http.Cookie{{Name: proxy.CookiePrefix, Value: t.Cookie, Path: "/", Secure: true}})
	}
	return &Client{Gateway: gateway, roots: t.Roots, Client: &http.Client{
		Jar: jar, Transport: loopback.Transport(config),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Ticket returns what a later command needs in order to go on with this session.
func (c *Client) Ticket() Ticket {
	t := Ticket{Gateway: c.Gateway.String(), Roots: c.roots}
	for _, cookie := range c.Jar.Cookies(c.Gateway) {
		if cookie.Name == proxy.CookiePrefix {
			t.Cookie = cookie.Value
		}
	}
	return t
}

// Join carries the session to the host of a route, given by its origin. No backend is asked.
func (c *Client) Join(ctx context.Context, address string) error {
	service, err := Origin(address)
	if err != nil {
		return err
	}
	next := service + login.JoinPath
	for _, want := range []string{c.Gateway.String() + "/login?", service + login.CallbackPath + "?", service + "/"} {
		if next, err = c.call(ctx, http.MethodGet, next, nil, nil); err != nil {
			return err
		}
		if !strings.HasPrefix(next, want) {
			return fmt.Errorf("%s is not a service of %s", service, c.Gateway)
		}
	}
	return nil
}

// call reads JSON into data; without data it expects a redirect, and returns where that leads.
func (c *Client) call(ctx context.Context, method, address string, form url.Values, data any) (location string, err error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	r, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(form.Encode()))
	if err != nil {
		return "", err
	}
	if form != nil {
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := c.Do(r)
	if err != nil {
		return "", unreachable(r.URL.Host, err)
	}
	defer response.Body.Close()
	body := json.NewDecoder(io.LimitReader(response.Body, maxAnswer))
	switch refusal := new(Refusal); {
	case response.Header.Get("Content-Type") == "application/problem+json" && body.Decode(refusal) == nil:
		return "", refusal
	case data == nil && (response.StatusCode == http.StatusFound || response.StatusCode == http.StatusSeeOther):
		return response.Header.Get("Location"), nil
	case data != nil && response.StatusCode == http.StatusOK && body.Decode(data) == nil:
		return "", nil
	}
	return "", fmt.Errorf("%s does not answer as a gateway's own host does (status %d); give the address of the start page", r.URL.Host, response.StatusCode)
}

// unreachable leaves out the address, which may hold a code.
func unreachable(host string, err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	advice := "check the address, and that the gateway runs"
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		advice = "check the address; if the gateway has a CA of its own, name that file with gateway login --ca"
	}
	return fmt.Errorf("%s: %s\n%s", host, plain(err.Error()), advice)
}
