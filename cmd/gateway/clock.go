package main

import "time"

// clockStart is set only by the linker, to build a gateway that judges published
// test certificates at their stated date. No flag or variable can move the clock.
var clockStart string

func clock() func() time.Time {
	if clockStart == "" {
		return time.Now
	}
	start, err := time.Parse(time.RFC3339, clockStart)
	if err != nil {
		panic(err)
	}
	began := time.Now()
	return func() time.Time { return start.Add(time.Since(began)) }
}
