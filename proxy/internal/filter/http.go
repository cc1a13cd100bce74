package filter

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/proxy/internal/headers"
)

// AskForWhole changes a request so that its reply is neither compressed, nor a
// part, nor a statement about a body that does not come.
func AskForWhole(method string, h headers.List) (string, headers.List) {
	if method == http.MethodHead {
		method = http.MethodGet // for the length of what is kept
	}
	// A write keeps its preconditions: without them it would overwrite what it should not.
	if method == http.MethodGet {
		h = h.Without("If-Match", "If-None-Match", "If-Unmodified-Since")
	}
	return method, h.Without("Range", "If-Range", "If-Modified-Since", "Te", "Accept-Encoding").With("Accept-Encoding", "identity")
}

// Body returns a reply's JSON, or nothing if it has no body. What the header rules
// out is not read, since it may never end.
func Body(reply *http.Response) ([]byte, error) {
	switch status := reply.StatusCode; {
	case status == http.StatusPartialContent, status == http.StatusIMUsed, reply.Header["Content-Range"] != nil:
		return nil, errors.New("it is only a part")
	case status == http.StatusNotModified:
		return nil, errors.New("it refers to an earlier reply")
	case reply.ContentLength == 0, status == http.StatusNoContent:
		return nil, nil
	case reply.ContentLength > MaxBody:
		return nil, errTooLarge
	}
	if err := checkType(reply.Header["Content-Type"]); err != nil {
		return nil, err
	}
	switch strings.ToLower(strings.Join(reply.Header["Content-Encoding"], ",")) {
	case "", "identity":
		return readBounded(reply.Body)
	case "gzip", "x-gzip":
		// Both sides have a bound, as endless input can unpack to nothing.
		unpacked, err := gzip.NewReader(io.LimitReader(reply.Body, MaxBody))
		if err != nil {
			return nil, errBroken
		}
		return readBounded(unpacked)
	}
	return nil, errors.New("it is compressed otherwise than once with gzip")
}

var (
	errTooLarge = fmt.Errorf("it is larger than %d MiB", MaxBody>>20)
	errBroken   = errors.New("it is cut short or damaged")
)

func readBounded(r io.Reader) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(r, MaxBody+1))
	switch {
	case len(body) > MaxBody:
		return nil, errTooLarge
	case err != nil:
		return nil, errBroken
	}
	return body, nil
}

func checkType(values []string) error {
	// Browsers take the last of several types.
	joined := strings.Join(values, ",")
	mediaType, parameters, err := mime.ParseMediaType(joined)
	if err != nil || mediaType != "application/json" && !strings.HasSuffix(mediaType, "+json") {
		return errors.New("its Content-Type is not JSON")
	}
	if charset, named := parameters["charset"]; named && !strings.EqualFold(charset, "utf-8") {
		return errors.New("its charset is not UTF-8")
	}
	return nil
}

// A hash of the whole reply would let a caller test guesses at what was taken out.
var (
	aboutWhole = []string{"etag", "last-modified", "content-length", "content-encoding", "accept-ranges", "trailer", "expires", "age"}
	partsAbout = []string{"digest", "checksum", "md5", "-hash", "signature", "cache-control", "surrogate-", "edge-control", "x-accel-", "sendfile"}
)

// Redescribe removes the headers that describe the unfiltered body or would have it
// cached or served by a proxy in front, since each caller gets another.
func Redescribe(h http.Header) {
	for name := range h {
		lower := strings.ToLower(name)
		if slices.Contains(aboutWhole, lower) || slices.ContainsFunc(partsAbout, func(part string) bool { return strings.Contains(lower, part) }) {
			delete(h, name)
		}
	}
	h.Set("Cache-Control", "no-store")
}
