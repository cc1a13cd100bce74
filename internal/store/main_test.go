package store

import (
	"testing"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

var cluster pgtest.Server

func TestMain(m *testing.M) {
	defer cluster.Close()
	m.Run()
}

// onBoth runs a test with a new state of each kind.
func onBoth(t *testing.T, test func(t *testing.T, state string)) {
	t.Run("sqlite", func(t *testing.T) { test(t, t.TempDir()) })
	t.Run("postgres", func(t *testing.T) { test(t, cluster.Database(t)) })
}
