package policy_test

import (
	"runtime"
	"testing"
)

// cycle times ask over the requests in turn.
func cycle(b *testing.B, ask func(request int)) {
	runtime.GC() // The garbage of loading is not the decision's.
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		ask(i % requests)
	}
}
