package workflow

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
)

// textsOf parses a picture, fails on anything that a strict page could not hold, and returns its texts.
func textsOf(t *testing.T, svg []byte) []string {
	t.Helper()
	elements := strings.Fields("svg title desc g rect circle path text")
	attributes := strings.Fields("xmlns viewBox role aria-label width height x y rx cx cy r d fill stroke stroke-width stroke-dasharray font-family font-size font-weight text-anchor")
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatalf("%v in %s", err, svg)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			if !slices.Contains(elements, token.Name.Local) {
				t.Fatalf("the element %s", token.Name.Local)
			}
			for _, a := range token.Attr {
				if !slices.Contains(attributes, a.Name.Local) || a.Name.Local != "aria-label" && strings.Contains(a.Value, "NaN") {
					t.Fatalf("the attribute %s=%q", a.Name.Local, a.Value)
				}
			}
		}
	}
}

func TestAPictureNamesEveryPlaceAndStep(t *testing.T) {
	for _, text := range []string{"none", "approve", "multi-approve", "quorum", "vote", "negotiation", "board", sideBySide, window, "workflow empty {}"} {
		n := netOf(t, text)
		texts := textsOf(t, n.Draw(nil))
		for _, name := range slices.Concat(n.places, mapped(n.steps, func(s *step) string { return s.name }), []string{"start", "The workflow " + n.name}) {
			if !slices.Contains(texts, name) {
				t.Errorf("%s lacks %q", n.name, name)
			}
		}
		if !bytes.Equal(n.Draw(nil), netOf(t, text).Draw(nil)) {
			t.Errorf("%s is drawn differently each time", n.name)
		}
	}
	if texts := textsOf(t, netOf(t, "vote").Draw(nil)); !slices.Contains(texts, "if ayes < noes") || !slices.Contains(texts, "after deadline") {
		t.Errorf("guards and timers are missing from %q", texts)
	}
}

func TestAPictureMarksARunsTokens(t *testing.T) {
	world := teams{"voters": "<a> <b> <c>", "veto": "<v>", "chair": "<c>", "experts": "<e>", "board": "<x> <y>"}
	for _, c := range []struct {
		net, moves string
		want       []string
	}{
		{"vote", "<a> yes", []string{"2 tokens in asked", "1 token in ayes", "vote waits for 2 answers", "veto waits for 1 answer"}},
		{"vote", "<v> veto", []string{"1 token in rejected"}},
		{"board", "<c> split <e>=012, <e> keep", []string{"decide waits for 2 answers"}},
	} {
		r := begin(t, c.net, time.Hour, world).play(c.moves)
		// The library's net of that name may have changed since.
		texts := textsOf(t, netOf(t, "none").Draw(r.Run))
		for _, want := range c.want {
			if !slices.Contains(texts, want) {
				t.Errorf("%s after %s lacks %q", c.net, c.moves, want)
			}
		}
	}
}
