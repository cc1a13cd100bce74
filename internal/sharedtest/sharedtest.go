// Package sharedtest finds the public test data that lives beside the checkout.
package sharedtest

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// Now is a time at which the public test certificates have their stated verdicts.
func Now() time.Time { return time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC) }

// Path returns a path under ../shared/testdata. Where that is absent the test
// skips, or fails if CI is true.
func Path(t testing.TB, elem ...string) string {
	t.Helper()
	_, file, _, _ := runtime.Caller(0)
	root := filepath.Join(filepath.Dir(file), "..", "..", "..", "shared", "testdata")
	if _, err := os.Stat(root); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("the public test data is missing: %v", err)
		}
		t.Skipf("the public test data is missing: %v", err)
	}
	return filepath.Join(append([]string{root}, elem...)...)
}
