package urlpath

import (
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestAPathIsCleanedOnceOrRefused(t *testing.T) {
	for raw, want := range map[string]string{
		"/": "/", "//a///b/": "/a/b/", "/a/./b/../c": "/a/c", "/a/%2e%2E/b": "/b", "/../../a": "/a", "/a/b/..": "/a/",
		"/%61%7e": "/a~", "/a+b%2bc": "/a+b%2Bc", "/ä b": "/%C3%A4%20b", "/a;b": "/a%3Bb", "/100%25": "/100%25", "/...": "/...",
		"": "", "a": "", "/a%2Fb": "", `/a\b`: "", "/a%5cb": "", "/a%00": "", "/a%0d%0a": "", "/..;/a": "", "/;a": "",
		"/%252e%252e/a": "", "/a%252fb": "", "/%c0%ae": "", "/%": "", "/%zz": "",
	} {
		if got, err := Clean(raw); got.Escaped != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", raw, got.Escaped, err, want)
		}
	}
}

// disagreement returns how some backend would read a cleaned path otherwise than the policy does.
func disagreement(raw string) string {
	p, err := Clean(raw)
	if err != nil {
		return ""
	}
	if again, err := Clean(p.Escaped); err != nil || again.Escaped != p.Escaped || !slices.Equal(again.Segments, p.Segments) {
		return "cleaning again changes " + p.Escaped
	}
	u, err := url.ParseRequestURI(p.Escaped)
	if err != nil || u.RequestURI() != p.Escaped || strings.ContainsAny(p.Escaped, ";?#") {
		return "a parser changes " + p.Escaped
	}
	if read := path.Clean(strings.ReplaceAll(u.Path, `\`, "/")); read != "/"+strings.Join(p.Segments, "/") {
		return "a file server reads " + read
	}
	if twice, err := url.PathUnescape(u.Path); err == nil && len(p.Segments) > 0 && strings.Count(path.Clean(twice), "/") != len(p.Segments) {
		return "decoding twice gives " + twice
	}
	return ""
}

func TestPolicyAndBackendReadTheSamePath(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"/", "/", "/", "a", "B", ".", "..", "%2e", "%2E", "%2f", "%25", "2e", "2f", "%32", ";", "%3b", `\`, "?", "#", "+", " ", "ä"})
	seeded.Check(t, func(t *rapid.T) {
		for _, parts := range rapid.SliceOfN(rapid.SliceOfN(pieces, 0, 8), 50, 50).Draw(t, "paths") {
			raw := "/" + strings.Join(parts, "")
			if problem := disagreement(raw); problem != "" {
				t.Fatalf("%q: %s", raw, problem)
			}
		}
	})
}

func FuzzClean(f *testing.F) {
	f.Add("/a/%2e%2e/b;c/%25")
	f.Fuzz(func(t *testing.T, raw string) {
		if problem := disagreement(raw); problem != "" {
			t.Fatalf("%q: %s", raw, problem)
		}
	})
}
