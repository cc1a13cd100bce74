package console

import (
	"fmt"
	"net/url"
)

// A single gateway holds answers on its shelf, and one of several in the store.

func (s slot) name() string { return fmt.Sprintf("answer %d %s", s.proposal, s.subject) }

// hold keeps the visit's form.
func (v *visit) hold(at slot) error {
	if shared := v.gate.Shared; shared != nil {
		return shared.Shelve(v.r.Context(), "answers", at.name(), v.form.Encode(), shelfLife, shelfRoom)
	}
	v.held.put(at, v.form, v.gate.Now())
	return nil
}

// heldForm returns nil for an empty slot.
func (v *visit) heldForm(at slot) (url.Values, error) {
	shared := v.gate.Shared
	if shared == nil {
		return v.held.get(at, v.gate.Now()), nil
	}
	form, err := shared.Slip(v.r.Context(), at.name())
	if form == nil || err != nil {
		return nil, err
	}
	return url.ParseQuery(string(form))
}

func (v *visit) release(at slot) {
	if shared := v.gate.Shared; shared != nil {
		_ = shared.DropSlip(v.r.Context(), at.name()) // The answer counts, and the slip runs out.
	} else {
		v.held.drop(at)
	}
}
