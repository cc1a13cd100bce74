package integration

import (
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/internal/testsite"
)

// visitor is a client that expects faults. Each of its requests has a connection of its own, and so any node.
type visitor struct {
	office *office
	client *http.Client
	header http.Header
}

// heard has no status if the connection has failed.
type heard struct {
	status int
	body   string
}

func (o *office) visitor(name string) visitor {
	client := o.Client(o.Issue(testsite.Card(name), nil))
	client.Timeout, client.Transport.DisableKeepAlives = 10*time.Second, true
	return visitor{o, client.Client, http.Header{}}
}

// logIn returns a visitor with a session on the gateway's host, and for a reader on the wiki's too.
func (o *office) logIn(name string) visitor {
	v := o.visitor(name)
	if v.until(http.MethodGet, "gateway", "/", "", http.StatusOK); name == "reader" {
		v.until(http.MethodGet, "wiki", "/open", "", http.StatusOK)
	}
	return v
}

// logOut reports whether the gateway has said that the session has ended. A repetition's answer would not show that.
func (v visitor) logOut() bool {
	once := *v.client
	once.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	v.client = &once
	return v.try(http.MethodPost, "gateway", "/logout", "").status == http.StatusSeeOther
}

func (v visitor) with(name, value string) visitor {
	v.header = http.Header{name: {value}}
	return v
}

func (v visitor) through(door *net.TCPAddr) visitor {
	client, transport := *v.client, v.client.Transport.(*http.Transport).Clone()
	transport.DialContext = loopback.Dial(&net.Dialer{}, door)
	client.Transport, v.client = transport, &client
	return v
}

func (v visitor) try(method, host, path, body string) heard {
	r, err := http.NewRequestWithContext(v.office.ctx, method, v.office.URL(host, path), strings.NewReader(body))
	if err != nil {
		return heard{0, err.Error()}
	}
	if r.Header = v.header.Clone(); body != "" {
		r.Header.Set("Content-Type", "application/json")
	}
	reply, err := v.client.Do(r)
	if err != nil {
		return heard{0, err.Error()}
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err != nil {
		return heard{0, err.Error()}
	}
	return heard{reply.StatusCode, string(text)}
}

// until repeats a request that a fault has met. A single gateway's restart also voids the code of a login.
func (v visitor) until(method, host, path, body string, wanted ...int) heard {
	for {
		got := v.try(method, host, path, body)
		switch {
		case slices.Contains(wanted, got.status):
			return got
		case got.status != 0 && got.status != http.StatusServiceUnavailable && !strings.Contains(got.body, `"bad-code"`):
			v.office.T.Errorf("%s %s%s got %+v", method, host, path, got)
			v.office.stop()
		}
		if !v.office.pause(1) {
			return heard{}
		}
	}
}
