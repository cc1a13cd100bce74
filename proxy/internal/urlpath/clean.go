// Package urlpath reads a request's path once, so that the policy and the
// backend cannot disagree about it.
package urlpath

import (
	"errors"
	"net/url"
	"strings"

	"github.com/rolegate/rolegate/internal/pathsegment"
)

// Path is a path without dot segments or empty ones.
type Path struct {
	Segments []string // decoded
	Escaped  string   // the same path, as it goes to the backend
}

// Clean takes a path as the client wrote it. It refuses one that backends read
// in different ways.
func Clean(raw string) (Path, error) {
	if !strings.HasPrefix(raw, "/") {
		return Path{}, errors.New("the path does not start with a slash")
	}
	segments, escaped := make([]string, 0, min(strings.Count(raw, "/"), 16)), make([]string, 0, 16)
	folder := false
	for part := range strings.SplitSeq(raw[1:], "/") {
		if part != "" && part[0] != '.' && allUnreserved(part) { // Nothing below would touch it.
			segments, escaped, folder = append(segments, part), append(escaped, part), false
			continue
		}
		segment, err := url.PathUnescape(part)
		if err != nil {
			return Path{}, errors.New("the path has a % without two hex digits after it")
		}
		if err := pathsegment.Check(segment); err != nil {
			return Path{}, err
		}
		folder = segment == "" || segment == "." || segment == ".."
		if !folder {
			segments, escaped = append(segments, segment), append(escaped, escape(part))
		} else if last := len(segments) - 1; segment == ".." && last >= 0 {
			segments, escaped = segments[:last], escaped[:last]
		}
	}
	if folder {
		escaped = append(escaped, "")
	}
	return Path{Segments: segments, Escaped: "/" + strings.Join(escaped, "/")}, nil
}

// Plain reports whether a path that Clean accepts means the same to a backend that
// gets it uncleaned. Some route before they decode, and so tell %61 from a.
func Plain(raw string) bool {
	for _, part := range strings.Split(raw, "%")[1:] {
		// Many clients escape the tilde, which RFC 1738 asked for.
		if c := unhex(part[0])<<4 | unhex(part[1]); unreserved(c) && c != '~' {
			return false
		}
	}
	return !strings.Contains(raw, ";") && !strings.Contains(raw, "//") && !strings.Contains(raw+"/", "/./") && !strings.Contains(raw+"/", "/../")
}

// escape normalises a well-formed segment as RFC 3986, section 6.2.2 does:
// delimiters stay as the client spelled them, since services tell + from %2B.
// A semicolon is always escaped, or servlet containers would read /admin;x as
// /admin when the policy did not.
func escape(raw string) string {
	const hex, delimiters = "0123456789ABCDEF", "!$&'()*+,=:@[]"
	var out strings.Builder
	for i := 0; i < len(raw); i++ {
		c, wasEscaped := raw[i], raw[i] == '%'
		if wasEscaped {
			c = unhex(raw[i+1])<<4 | unhex(raw[i+2])
			i += 2
		}
		if unreserved(c) || !wasEscaped && strings.IndexByte(delimiters, c) >= 0 {
			out.WriteByte(c)
		} else {
			out.Write([]byte{'%', hex[c>>4], hex[c&15]})
		}
	}
	return out.String()
}

func allUnreserved(text string) bool {
	for i := range len(text) {
		if !unreserved(text[i]) {
			return false
		}
	}
	return true
}

func unreserved(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || strings.IndexByte("-._~", c) >= 0
}

func unhex(c byte) byte {
	if c <= '9' {
		return c - '0'
	}
	return c | 0x20 - 'a' + 10
}

// CheckIgnoringCase refuses what the backends that ignore case, which mostly
// serve Windows file systems, take for another name.
func (p Path) CheckIgnoringCase() error {
	for _, segment := range p.Segments {
		if strings.HasSuffix(segment, ".") || strings.HasSuffix(segment, " ") || strings.Contains(segment, ":$") {
			return errors.New("a path segment ends in a dot or a space, or names a data stream, which this service may read as another path")
		}
		// Upper-casing makes I of the first, lower-casing makes i of the second, and case folding does neither.
		if strings.ContainsAny(segment, "\u0131\u0130") {
			return errors.New("the path has a dotless i or a dotted I, which services that ignore case read in different ways")
		}
	}
	return nil
}
