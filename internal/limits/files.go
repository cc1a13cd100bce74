package limits

import (
	"math"
	"syscall"
)

// Room returns how many connections the process can hold, with a quarter of its files left for backends, side ports and the state.
func Room() int {
	var files syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files) != nil {
		return math.MaxInt32
	}
	return int(min(files.Cur, math.MaxInt32)) / 4 * 3
}
