package proxy

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"strconv"

	"github.com/rolegate/rolegate/internal/desk"
)

var _ desk.Relay = deskCase{}

func (c deskCase) Deliver(reply desk.Reply) {
	x := c.x
	// As a stream it is cut if the client stops reading.
	s := x.proxy.streams.open(x)
	defer x.proxy.streams.close(s)
	defer s.log()

	response := &http.Response{
		StatusCode: reply.Status, Header: reply.Header, ContentLength: int64(len(reply.Body)),
		Body: &download{ReadCloser: io.NopCloser(bytes.NewReader(reply.Body)), stream: s},
	}
	var err error
	if x.route.filter != nil {
		err = s.filterResponse(response)
	} else {
		_, err = s.standsNow()
	}
	if err == nil {
		err = s.begin(reply.Status)
	}
	if err != nil {
		s.fail(err)
		return
	}
	maps.Copy(x.w.Header(), response.Header)
	x.w.Header().Set("Content-Length", strconv.FormatInt(response.ContentLength, 10))
	x.w.WriteHeader(reply.Status)
	_, _ = io.Copy(x.w, response.Body) // nobody is left to tell
}

func (c deskCase) Prompt(form desk.Form) bool {
	prompter, ok := c.x.proxy.opts.Gate.(desk.Prompter)
	return ok && prompter.Prompt(c.x.w, c.x.r, form)
}
