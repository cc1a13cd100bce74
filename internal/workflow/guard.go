package workflow

import "slices"

// ready reports whether s has its tokens and its guard holds, whatever the time.
func (r *Run) ready(s *step) bool {
	for _, place := range s.from {
		if len(r.Marking[place]) == 0 {
			return false
		}
	}
	return r.holds(s.guard)
}

// inTime reports whether s may take t now. Without a deadline, "after deadline" is never and "until deadline" always.
func (r *Run) inTime(s *step, t token) bool {
	if !s.timed() {
		return true
	}
	age, after, until := r.Now.Sub(t.Arrived), s.after.length(r.Within), s.until.length(r.Within)
	return (!s.after.given() || after > 0 && age >= after) && (until == 0 || age < until)
}

func (r *Run) holds(guard []literal) bool {
	return !slices.ContainsFunc(guard, func(l literal) bool { return r.compare(l) == l.not })
}

func (r *Run) compare(l literal) bool {
	if l.empty != "" {
		return len(r.Marking[l.empty]) == 0
	}
	left, right := r.value(l.left), r.value(l.right)
	switch l.op {
	case "=":
		return left == right
	case "!=":
		return left != right
	case "<":
		return left < right
	case "<=":
		return left <= right
	case ">":
		return left > right
	}
	return left >= right
}

func (r *Run) value(t term) int {
	switch {
	case t.count != "":
		return len(r.Marking[t.count])
	case t.version:
		return len(r.History)
	}
	return t.number
}
