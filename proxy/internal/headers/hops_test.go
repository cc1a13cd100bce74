package headers

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// To read Connection again for each name would take hours.
func TestAHugeConnectionFieldDropsOnlyWhatItNames(t *testing.T) {
	const names = 50_000
	h := http.Header{"Connection": {strings.Repeat(",", 2<<20) + "a7"}}
	for i := range names {
		h[fmt.Sprint("A", i)] = []string{""}
	}
	passed := Passed(nil, h).Header()
	if DropHops(h); len(passed) != names-1 || passed["A7"] != nil || len(h) != names-1 || h["A7"] != nil {
		t.Errorf("%d fields pass one way, and %d the other", len(passed), len(h))
	}
}
