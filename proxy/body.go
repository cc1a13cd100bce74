package proxy

import (
	"errors"
	"io"
	"net/http"
	"slices"

	"github.com/rolegate/rolegate/proxy/internal/frames"
)

// These wrap the bodies of a stream, to tell it that data moves.

func (s *stream) note(n int, active bool) {
	if n > 0 {
		s.moved.Store(true)
		if active {
			s.active.Store(true)
		}
	}
}

// upload is a request's body. ReverseProxy copies the trailer before its values arrive.
type upload struct {
	io.ReadCloser
	stream  *stream
	from    *http.Request
	trailer http.Header // the announced names that may be forwarded
}

func (u *upload) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	u.stream.note(n, true)
	switch {
	case err == io.EOF:
		for name := range u.trailer {
			u.trailer[name] = slices.Clone(u.from.Trailer[name])
		}
		u.stream.uploading.Store(false)
	case err != nil:
		u.stream.uploadBroke.Store(true)
	}
	return n, err
}

// download is a reply's body. What a server pushes does not keep a session from idling.
type download struct {
	io.ReadCloser
	stream *stream
	pushed bool
}

func (d *download) Read(p []byte) (int, error) {
	n, err := d.ReadCloser.Read(p)
	d.stream.note(n, !d.pushed)
	if err != nil && !errors.Is(err, io.EOF) {
		d.stream.downloadErr = err
	}
	return n, err
}

// tunnel is the backend's side of a WebSocket. Pongs do not keep a session from
// idling, since browsers send them unattended.
type tunnel struct {
	io.ReadWriteCloser
	stream *stream
	sent   frames.Scanner
}

func (t *tunnel) Read(p []byte) (int, error) {
	n, err := t.ReadWriteCloser.Read(p)
	t.stream.note(n, false)
	return n, err
}

func (t *tunnel) Write(p []byte) (int, error) {
	n, err := t.ReadWriteCloser.Write(p)
	t.stream.note(n, t.sent.HasData(p[:n]))
	return n, err
}
