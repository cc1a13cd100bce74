// Package stack grows a goroutine's stack in one step, while there is little on it to move.
// Go would double it several times, each time deeper in the work.
package stack

// Reserve makes the stack 16 KiB at least.
func Reserve() { enter(false) }

// enter has a large frame, which it need not touch.
//
//go:noinline
func enter(touch bool) {
	if touch {
		var room [10 << 10]byte
		use(room[:])
	}
}

//go:noinline
func use([]byte) {}
