package gather

import (
	"bytes"
	"errors"
	"net"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

type network struct {
	net.Conn
	writes  [][]byte
	failure error
	during  func() // the first write
}

func (n *network) Write(p []byte) (int, error) {
	if during := n.during; during != nil {
		n.during = nil
		during()
	}
	if n.failure != nil {
		return 0, n.failure
	}
	n.writes = append(n.writes, bytes.Clone(p))
	return len(p), nil
}

func TestBytesLeaveInOrderAndNoneIsHeldPastItsCall(t *testing.T) {
	sizes := rapid.SliceOfN(rapid.SampledFrom([]int{1, 4096, 16406, len(room{}), len(room{}) + 1}), 1, 5)
	seeded.Check(t, func(t *rapid.T) {
		var sent []byte
		wire := &network{}
		c := &Conn{Conn: wire}
		for range 3 {
			pieces, start, calls := sizes.Draw(t, "sizes"), len(sent), len(wire.writes)
			write := func() error {
				for i, size := range pieces {
					piece := bytes.Repeat([]byte{byte(calls + i)}, size)
					if n, err := c.Write(piece); n != size || err != nil {
						t.Fatalf("%d of %d bytes: %v", n, size, err)
					}
					sent = append(sent, piece...)
				}
				return nil
			}
			if !rapid.Bool().Draw(t, "gathered") {
				_ = write()
			} else if err := Writes(NewContext(t.Context(), c), write); err != nil || len(sent)-start <= len(room{}) && len(wire.writes) != calls+1 {
				t.Fatalf("%d calls: %v", len(wire.writes)-calls, err)
			}
			if !bytes.Equal(slices.Concat(wire.writes...), sent) {
				t.Fatal("other bytes arrived")
			}
		}
	})
}

func TestNothingFollowsBytesThatWereLost(t *testing.T) {
	lost := errors.New("too slow")
	wire := &network{failure: lost}
	c := &Conn{Conn: wire}
	first := Writes(NewContext(t.Context(), c), func() error {
		_, err := c.Write([]byte("first"))
		return err
	})
	wire.failure = nil
	if _, second := c.Write([]byte("second")); !errors.Is(first, lost) || !errors.Is(second, lost) || wire.writes != nil {
		t.Errorf("got %v and %v, and %q left", first, second, wire.writes)
	}
}

func TestAnAlertDoesNotWaitForAStalledWrite(t *testing.T) {
	for alert, fits := range map[string]bool{"alert": true, string(make([]byte, len(room{}))): false} {
		wire := &network{}
		c := &Conn{Conn: wire}
		wire.during = func() {
			if _, err := c.Write([]byte(alert)); (err == nil) != fits {
				t.Errorf("%d bytes: %v", len(alert), err)
			}
		}
		err := Writes(NewContext(t.Context(), c), func() error {
			_, err := c.Write([]byte("data "))
			return err
		})
		if got := string(slices.Concat(wire.writes...)); (err == nil) != fits || got != map[bool]string{true: "data alert", false: "data "}[fits] {
			t.Errorf("%.20q left: %v", got, err)
		}
	}
}
