package workflow

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/rolegate/rolegate/internal/source"
)

const storedFormat = 1

// stored is a run as JSON. It has the text of its nets, and so outlives them.
type stored struct {
	Format  int      `json:"format"`
	Sources []string `json:"workflows"` // its own net first, then the subnets
	state
}

// MarshalJSON writes all that is needed to carry on later.
func (r Run) MarshalJSON() ([]byte, error) {
	if r.net == nil {
		return nil, errors.New("the run was never started")
	}
	return json.Marshal(stored{storedFormat, mapped(append([]*Net{r.net}, r.net.subnets...), (*Net).Source), r.state})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (r *Run) UnmarshalJSON(data []byte) error {
	var s stored
	err := json.Unmarshal(data, &s)
	if s.Format > storedFormat {
		return fmt.Errorf("the stored run has format %d, and this program reads only format %d: use a newer gateway", s.Format, storedFormat)
	}
	var run *Run
	if err == nil {
		run, err = s.run()
	}
	if err != nil {
		return fmt.Errorf("the stored run is damaged: %w", err)
	}
	*r = *run
	return nil
}

func (s stored) run() (*Run, error) {
	if s.Format != storedFormat {
		return nil, errors.New("it names no format")
	}
	library, err := load(nil, mapped(s.Sources, func(text string) *source.File { return &source.File{Name: "stored workflow", Text: text} }))
	if err != nil {
		return nil, err
	}
	if len(library.names) == 0 || len(s.History) == 0 || len(s.Marking) == 0 {
		return nil, errors.New("it lacks its workflow, its versions or its tokens")
	}
	r := &Run{library.Net(library.names[0]), s.state}
	if !slices.Contains([]string{"", acceptedPlace, rejectedPlace}, r.Ended) {
		return nil, fmt.Errorf("unknown outcome %q", r.Ended)
	}
	noSuchPart := func(i int) bool { return i < 0 || i >= len(r.current().Parts) }
	for place, tokens := range r.Marking {
		if !slices.Contains(r.net.flatPlaces, place) {
			return nil, fmt.Errorf("unknown place %q", place)
		}
		for _, t := range tokens {
			if slices.ContainsFunc(t.Share, noSuchPart) || len(t.Revised) > len(t.Share) {
				return nil, fmt.Errorf("a token in %s has a part that the proposal lacks", place)
			}
		}
	}
	return r, nil
}
