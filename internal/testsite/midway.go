package testsite

import (
	"net/http"
	"net/http/httptrace"
	"time"
)

// Midway holds r's body back until the gateway asks for it, and then does act first.
func (c *Client) Midway(r *http.Request, act func()) *http.Request {
	c.Transport.ExpectContinueTimeout = time.Hour
	r.Header.Set("Expect", "100-continue")
	return r.WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{Got100Continue: act}))
}
