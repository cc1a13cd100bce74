package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/loopback"
)

const (
	answerTimeout   = 4 * time.Second // for all but the body of a CRL
	downloadTimeout = 5 * time.Minute
	maxRedirects    = 3
	maxAddress      = 2048
)

// Unreachable means that no answer came, as opposed to a bad one.
type Unreachable struct {
	Cause  error // may tell of proxies and name servers, so it is for the operator
	Status int   // of HTTP, if one came
}

func (u Unreachable) Error() string {
	if u.Status != 0 {
		return fmt.Sprintf("it answered with HTTP status %d", u.Status)
	}
	return u.Cause.Error()
}

func timedOut(err error) (Unreachable, bool) {
	u, _ := errors.AsType[Unreachable](err)
	network, ok := errors.AsType[net.Error](u.Cause)
	return u, ok && network.Timeout()
}

// Explain returns a failure as a clause for the card's holder.
func Explain(err error) string {
	if _, late := timedOut(err); late {
		return "it did not answer in time"
	}
	if u, ok := errors.AsType[Unreachable](err); ok && u.Status == 0 {
		return "it cannot be reached"
	}
	return err.Error()
}

// Host returns the host of an address that may be followed, with its port unless
// that is 80, or else nothing. https would need a certificate checked to check one.
func Host(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" || u.User != nil || u.Hostname() == "" || len(address) > maxAddress {
		return ""
	}
	return strings.TrimSuffix(strings.ToLower(u.Host), ":80")
}

func newClient() *http.Client {
	dialer := &net.Dialer{Timeout: answerTimeout}
	return &http.Client{
		Transport: &http.Transport{
			Proxy: loopback.Proxy, DialContext: loopback.Local(dialer.DialContext),
			ResponseHeaderTimeout: answerTimeout, MaxResponseHeaderBytes: 64 << 10, IdleConnTimeout: time.Minute, MaxIdleConns: 64,
		},
		// Nobody signs a redirect, so it may not lead anywhere that the certificate does not.
		CheckRedirect: func(r *http.Request, via []*http.Request) error {
			if len(via) > maxRedirects || Host(r.URL.String()) != Host(via[0].URL.String()) {
				return http.ErrUseLastResponse
			}
			return nil
		},
	}
}

// call is one exchange. It is a POST if it has a body.
type call struct {
	address string
	header  http.Header
	body    []byte
	limit   int64
	timeout time.Duration
}

var errNotModified = errors.New("it sent nothing, as if we had a copy")

func (f *Fetcher) do(c call) ([]byte, http.Header, error) {
	ctx, cancel := context.WithTimeout(f.ctx, c.timeout)
	defer cancel()
	method := http.MethodGet
	if c.body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, c.address, bytes.NewReader(c.body))
	if err != nil {
		return nil, nil, Unreachable{Cause: err}
	}
	request.Header = c.header
	request.Header.Set("User-Agent", "Rolegate")
	request.Header.Set("Cache-Control", "max-age=0") // Or a proxy may hold a revocation back.
	request.Header["Idempotency-Key"] = nil          // Lets net/http repeat a POST on a stale connection.
	response, err := f.client.Do(request)
	if err != nil {
		return nil, nil, Unreachable{Cause: err}
	}
	defer response.Body.Close()
	tooLarge := fmt.Errorf("it sent more than %d bytes", c.limit)
	switch status := response.StatusCode; {
	case status == http.StatusNotModified:
		return nil, nil, errNotModified
	case status/100 == 3:
		return nil, nil, errors.New("it redirects too often, or away from http on its own host")
	case status != http.StatusOK:
		return nil, nil, Unreachable{Status: status}
	case response.ContentLength > c.limit:
		return nil, nil, tooLarge
	}
	body := bytes.NewBuffer(make([]byte, 0, max(response.ContentLength, 0)+bytes.MinRead))
	if size, err := body.ReadFrom(io.LimitReader(response.Body, c.limit+1)); err != nil {
		return nil, nil, Unreachable{Cause: err}
	} else if size > c.limit {
		return nil, nil, tooLarge
	}
	return body.Bytes(), response.Header, nil
}
