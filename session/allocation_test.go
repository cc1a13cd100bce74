//go:build !race

package session_test

import (
	"testing"

	"github.com/rolegate/rolegate/session"
)

// The race detector makes sync.Pool drop what it holds.
func TestCheckingATicketAllocatesNothing(t *testing.T) {
	w := newWorld(t, session.BindAddress)
	_, ticket, err := w.Start(t.Context(), session.Session{Subject: "anna", Address: here}, "wiki")
	w.want(err, nil)
	n := testing.AllocsPerRun(100, func() { _, err = w.Check(ticket, "wiki", here) })
	if w.want(err, nil); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
