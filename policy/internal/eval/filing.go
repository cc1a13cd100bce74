package eval

import (
	"maps"
	"slices"
)

// index files rules under their constants, so that a decision tries few of them.
// A large policy's time goes into fetching memory, so all is in one array. A node is
//
//	the number of rules to try in any case, and of splits
//	for each of those rules: its serial, and the clauses that the way here has proved
//	for each split: its probe, the number of keys, the sorted keys, the node for each
//
// A split that has many of the possible keys leaves them out, and has a place for the node of every one.
type index struct {
	nodes  []uint32
	probes []probe
	texts  map[string]uint32
	paths  pathMap[uint32]
}

const (
	noNode = 0
	dense  = 1 << 31 // in the number of keys, marks a split that leaves them out
)

const (
	maxCopies = 256 // of one rule, by lists such as role in [A, B]
	maxSplits = 32  // of one node
)

type unfiled struct {
	rule   *Rule
	guards []guard
	proved proof
	copies int
}

func (u unfiled) usable(g guard) bool { return u.copies*len(g.keys) <= maxCopies }

// filer builds an index.
type filer struct {
	*index
	guardFinder
	probeNumbers map[probe]uint32
}

func (f filer) file(rules []*Rule) uint32 {
	if len(rules) == 0 {
		return noNode
	}
	all := make([]unfiled, len(rules))
	for i, rule := range rules {
		all[i] = unfiled{rule: rule, guards: f.ofRule(rule), copies: 1}
	}
	return f.node(all)
}

func (f filer) node(rest []unfiled) uint32 {
	type split struct {
		probe
		buckets map[uint32][]unfiled
	}
	var splits []split
	for len(splits) < maxSplits {
		p, ok := bestProbe(rest)
		if !ok {
			break
		}
		s := split{p, map[uint32][]unfiled{}}
		rest, splits = slices.DeleteFunc(rest, func(u unfiled) bool {
			i := slices.IndexFunc(u.guards, func(g guard) bool { return g.probe == p && u.usable(g) })
			if i < 0 {
				return false
			}
			g := u.guards[i]
			for _, k := range g.keys {
				s.buckets[k] = append(s.buckets[k], unfiled{u.rule, slices.Delete(slices.Clone(u.guards), i, i+1), u.proved | g.proves, u.copies * len(g.keys)})
			}
			return true
		}), append(splits, s)
	}
	start := uint32(len(f.nodes))
	f.nodes = append(f.nodes, uint32(len(rest)), uint32(len(splits)))
	for _, u := range rest {
		f.nodes = append(f.nodes, uint32(u.rule.serial), uint32(u.proved))
	}
	slots := make([]map[uint32]int, len(splits))
	for i, s := range splits {
		slots[i] = f.split(s.probe, slices.Sorted(maps.Keys(s.buckets)))
	}
	for i, s := range splits {
		// Keys that only the same lists name share a node.
		byFirstRule := map[*Rule][]uint32{}
		for _, k := range slices.Sorted(maps.Keys(s.buckets)) {
			bucket := s.buckets[k]
			earlier := byFirstRule[bucket[0].rule]
			if twin := slices.IndexFunc(earlier, func(other uint32) bool { return sameRules(s.buckets[other], bucket) }); twin >= 0 {
				f.nodes[slots[i][k]] = f.nodes[slots[i][earlier[twin]]]
				continue
			}
			child := f.node(bucket)
			f.nodes[slots[i][k]], byFirstRule[bucket[0].rule] = child, append(earlier, k)
		}
	}
	return start
}

// split writes one without its nodes, and returns where that of each key belongs.
func (f filer) split(p probe, keys []uint32) map[uint32]int {
	slots, size := make(map[uint32]int, len(keys)), len(keys)
	span := int(keys[size-1]) + 1
	isDense := size > 16 && span <= 32*size
	if f.nodes = append(f.nodes, f.numberOf(p)); isDense {
		f.nodes, size = append(f.nodes, uint32(span)|dense), span
	} else {
		f.nodes = append(append(f.nodes, uint32(size)), keys...)
	}
	for i, k := range keys {
		if slots[k] = len(f.nodes) + i; isDense {
			slots[k] = len(f.nodes) + int(k)
		}
	}
	f.nodes = append(f.nodes, make([]uint32, size)...)
	return slots
}

func sameRules(a, b []unfiled) bool {
	return slices.EqualFunc(a, b, func(u, v unfiled) bool { return u.rule == v.rule })
}

func (f filer) numberOf(p probe) uint32 {
	if _, known := f.probeNumbers[p]; !known {
		f.probeNumbers[p], f.probes = uint32(len(f.probes)), append(f.probes, p)
	}
	return f.probeNumbers[p]
}

// bestProbe returns the one that tells the most rules apart.
func bestProbe(rules []unfiled) (best probe, ok bool) {
	if len(rules) == 1 {
		// Short lists first, since all that follows is repeated for each key.
		if u := rules[0]; len(u.guards) > 0 {
			g := slices.MinFunc(u.guards, func(a, b guard) int { return len(a.keys) - len(b.keys) })
			return g.probe, u.usable(g) && len(g.keys) <= 8
		}
		return best, false
	}
	type tally struct {
		probe
		rules, filed, squares int
		sizes                 map[uint32]int
	}
	var tallies []*tally
	byProbe := map[probe]*tally{}
	for _, u := range rules {
		for _, g := range u.guards {
			if !u.usable(g) {
				continue
			}
			t := byProbe[g.probe]
			if t == nil {
				t = &tally{probe: g.probe, sizes: map[uint32]int{}}
				byProbe[g.probe], tallies = t, append(tallies, t)
			}
			t.rules++
			for _, k := range g.keys {
				t.filed, t.squares = t.filed+1, t.squares+2*t.sizes[k]+1
				t.sizes[k]++
			}
		}
	}
	most := 0.0
	for _, t := range tallies {
		// A request meets the rules that share its key, unless no rule has that key.
		if spared := float64(t.rules) - 0.9*float64(t.squares)/float64(t.filed); spared > most {
			best, most = t.probe, spared
		}
	}
	return best, most > 0
}
