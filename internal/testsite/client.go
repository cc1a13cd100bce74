package testsite

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/loopback"
)

// SessionCookie is the name of the cookie that stands for a session.
const SessionCookie = "__Host-rolegate"

// Client is one browser or program.
type Client struct {
	*http.Client
	Transport *http.Transport
	TLS       *tls.Config
	site      *Site
}

// Client returns a client with a card in its reader, or with none.
func (s *Site) Client(card *exampleca.Identity) *Client {
	c := &Client{Client: loopback.Client(s.Addr, s.CA.Certificate, nil), site: s}
	c.Timeout = time.Minute
	c.Transport = c.Client.Transport.(*http.Transport)
	c.TLS = c.Transport.TLSClientConfig
	if c.Insert(card); s.pair != nil {
		c.Transport.DisableKeepAlives, c.Transport.DialContext = true, s.dial(&net.Dialer{})
	}
	s.T.Cleanup(c.CloseIdleConnections)
	return c
}

// LoggedIn returns a client that has a session on the start page and the named
// hosts, and whose card has since left the reader.
func (s *Site) LoggedIn(card *exampleca.Identity, names ...string) *Client {
	s.T.Helper()
	c := s.Client(card)
	for _, name := range append(names, "gateway") {
		if c.Open(name, "/"); c.Cookie(name) == "" {
			s.T.Fatalf("no session on %s", name)
		}
	}
	c.Insert(nil)
	return c
}

// Insert changes the card for later handshakes.
func (c *Client) Insert(card *exampleca.Identity) {
	c.TLS.Certificates = nil
	if card != nil {
		c.TLS.Certificates = []tls.Certificate{card.TLS()}
	}
}

// Speaking returns a client with the same cookies and card that uses only one major version of HTTP.
func (c *Client) Speaking(major int) *Client {
	other := c.site.Client(nil)
	other.Jar, other.TLS.Certificates, other.Transport.Protocols = c.Jar, c.TLS.Certificates, &http.Protocols{}
	other.Transport.Protocols.SetHTTP1(major == 1)
	other.Transport.Protocols.SetHTTP2(major == 2)
	return other
}

// MoveTo makes later requests come from another loopback address.
func (c *Client) MoveTo(ip string) {
	c.CloseIdleConnections()
	c.Transport.DialContext = c.site.dial(&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(ip)}})
}

// Cookie returns the session cookie of NAME.localhost, or nothing.
func (c *Client) Cookie(name string) string {
	for _, cookie := range c.Jar.Cookies(&url.URL{Scheme: "https", Host: name + ".localhost"}) {
		if cookie.Name == SessionCookie {
			return cookie.Value
		}
	}
	return ""
}

// SetCookie replaces the session cookie of NAME.localhost.
func (c *Client) SetCookie(name, value string) {
	c.Jar.SetCookies(&url.URL{Scheme: "https", Host: name + ".localhost"}, []*http.Cookie{{Name: SessionCookie, Value: value, Path: "/"}})
}

// Request makes a request. Each header is "Name: value", and keeps its spelling.
func (c *Client) Request(method, address, body string, headers ...string) *http.Request {
	c.site.T.Helper()
	r, err := http.NewRequest(method, address, strings.NewReader(body))
	c.site.Must(err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header[name] = append(r.Header[name], value)
	}
	return r
}

// Open gets a page and follows its redirects.
func (c *Client) Open(name, path string, headers ...string) Reply {
	c.site.T.Helper()
	return c.exchange(c.Client, c.Request(http.MethodGet, c.site.URL(name, path), "", headers...))
}

// Get gets an address and follows no redirect.
func (c *Client) Get(address string, headers ...string) Reply {
	c.site.T.Helper()
	return c.Send(c.Request(http.MethodGet, address, "", headers...))
}

// Post sends a form and follows no redirect.
func (c *Client) Post(name, path, form string, headers ...string) Reply {
	c.site.T.Helper()
	return c.Send(c.Request(http.MethodPost, c.site.URL(name, path), form, append(headers, "Content-Type: application/x-www-form-urlencoded")...))
}

// Send follows no redirect.
func (c *Client) Send(r *http.Request) Reply {
	c.site.T.Helper()
	once := *c.Client
	once.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c.exchange(&once, r)
}

func (c *Client) exchange(client *http.Client, r *http.Request) Reply {
	c.site.T.Helper()
	reply := c.site.NewReply()
	var err error
	reply.Seen = c.site.Watch(func() {
		var response *http.Response
		if response, err = client.Do(r); err != nil {
			return
		}
		defer response.Body.Close()
		var body []byte
		body, err = io.ReadAll(response.Body)
		reply.Status, reply.Header, reply.TLS, reply.Proto, reply.Body = response.StatusCode, response.Header, response.TLS, response.ProtoMajor, string(body)
	})
	c.site.Must(err)
	if reply.Header.Get("Content-Type") == "application/problem+json" && r.Method != http.MethodHead {
		c.site.Must(json.Unmarshal([]byte(reply.Body), &reply.Problem))
	}
	return reply
}
