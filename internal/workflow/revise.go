package workflow

import (
	"fmt"
	"maps"
	"slices"
)

// newVersion voids what belonged to the old one: a token that carries an answer
// goes back to be asked again, and one that carries a share of the old parts is gone.
func (e *engine) newVersion(parts []string, authors []Person) {
	v := Version{Number: len(e.History) + 1, Parts: parts, By: authors[0], At: e.Now, Salt: e.current().Salt}
	v.With = append(v.With, authors[1:]...)
	e.History = append(e.History, v)

	returning := map[string][]token{}
	for _, place := range e.net.flatPlaces {
		var kept []token
		for _, t := range e.Marking[place] {
			switch {
			case t.Share != nil:
			case t.Back != "":
				returning[t.Back] = append(returning[t.Back], token{Person: t.Person, Team: t.Team})
			default:
				kept = append(kept, t)
			}
		}
		if e.Marking[place] = kept; kept == nil {
			delete(e.Marking, place)
		}
	}
	for _, place := range slices.Sorted(maps.Keys(returning)) {
		e.putOnce(place, returning[place])
	}
}

// checkShares requires that each part goes to exactly one of the people.
func checkShares(shares map[Person][]int, among []Person, parts int) error {
	given := make([]bool, parts)
	for _, person := range slices.Sorted(maps.Keys(shares)) {
		if !slices.Contains(among, person) {
			return fmt.Errorf("%w: %q cannot be given a part; choose among %s", ErrBadInput, person, inWords(among))
		}
		for _, i := range shares[person] {
			if i < 0 || i >= parts {
				return fmt.Errorf("%w: there is no part %d", ErrBadInput, i+1)
			}
			if given[i] {
				return fmt.Errorf("%w: part %d is given twice", ErrBadInput, i+1)
			}
			given[i] = true
		}
	}
	if i := slices.Index(given, false); i >= 0 {
		return fmt.Errorf("%w: part %d is given to nobody", ErrBadInput, i+1)
	}
	return nil
}

// split empties the place of candidates, and passes on the token of each who has a share.
func (e *engine) split(c *choice, shares map[Person][]int) {
	candidates := e.Marking[c.among]
	delete(e.Marking, c.among)
	served := map[Person]bool{}
	for _, t := range candidates {
		if share := shares[t.Person]; len(share) > 0 && !served[t.Person] {
			served[t.Person] = true
			e.put(c.into, token{Person: t.Person, Team: t.Team, Share: slices.Sorted(slices.Values(share))})
		}
	}
}

// join empties a place, and makes a version of the revisions in it if they change anything.
func (e *engine) join(place string) {
	old := e.current().Parts
	parts := slices.Clone(old)
	var authors []Person
	for _, t := range e.Marking[place] {
		for k, text := range t.Revised {
			if i := t.Share[k]; text != old[i] {
				parts[i], authors = text, append(authors, t.Person)
			}
		}
	}
	delete(e.Marking, place)
	if slices.Sort(authors); len(authors) > 0 {
		e.newVersion(parts, slices.Compact(authors))
	}
}
