package workflow

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"
)

// stateKey is the same for runs that have the same future, but for people's names.
type stateKey [sha256.Size]byte

func (x *exploration) keyOf(r *Run) stateKey {
	var people []string
	for _, holding := range x.holdings(r) {
		people = append(people, holding)
	}
	slices.Sort(people)
	key := appendFlag(binary.AppendUvarint(nil, uint64(x.version(r))), r.answered())
	if expiry := r.expiry(); !expiry.IsZero() {
		key = binary.AppendVarint(key, int64(expiry.Sub(r.Now)))
	}
	for _, holding := range people {
		key = appendText(key, holding)
	}
	return sha256.Sum256(key)
}

// version is the version's number as far as any guard may still care.
func (x *exploration) version(r *Run) int {
	for place := range r.Marking {
		if x.traits.beforeVersions[place] {
			return min(len(r.History), x.traits.highestVersion+1)
		}
	}
	return 0
}

// holdings describes, for each person and for nobody, all that the net can notice about them.
func (x *exploration) holdings(r *Run) map[Person]string {
	held := map[Person][]byte{"": {0}}
	version := r.current()
	for _, team := range x.net.teams {
		for _, p := range x.members(team.Name) {
			held[p] = appendFlag(appendText(held[p], team.Name), version.writtenBy(p))
			if version.writtenBy(p) {
				held[p] = appendFlag(held[p], r.answeredLast() == p)
			}
		}
	}
	for number, place := range x.net.flatPlaces {
		for i, t := range r.Marking[place] {
			h := appendText(appendText(binary.AppendUvarint(held[t.Person], uint64(number)), t.Team), t.Back)
			h = appendFlag(appendFlag(h, t.Share != nil), t.Revised != nil && t.Revised[0] != version.Parts[t.Share[0]])
			if x.traits.queues[place] {
				h = binary.AppendUvarint(h, uint64(i))
			}
			held[t.Person] = binary.AppendVarint(h, int64(x.age(r, place, t)))
		}
	}
	holdings := make(map[Person]string, len(held))
	for p, h := range held {
		holdings[p] = string(h)
	}
	return holdings
}

func (x *exploration) members(team string) []Person {
	if _, known := x.teams[team]; !known {
		x.teams[team], _ = x.setting.Select(team) // a setting cannot fail
		slices.Sort(x.teams[team])
	}
	return x.teams[team]
}

// age stops counting once every timer on the place has run out.
func (x *exploration) age(r *Run, place string, t token) time.Duration {
	var longest time.Duration
	for _, w := range x.traits.clocks[place] {
		longest = max(longest, w.length(r.Within))
	}
	return min(r.Now.Sub(t.Arrived), longest)
}

func appendText(b []byte, text string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

func appendFlag(b []byte, flag bool) []byte {
	if flag {
		return append(b, 1)
	}
	return append(b, 0)
}
