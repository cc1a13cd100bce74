package token

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
)

// Slot is a reader, or what a module presents as one.
type Slot struct {
	ID          uint
	Description string
	Token       *Token // nil if the reader is empty
	Err         error  // why the slot or its token could not be read
}

// Token is a card, or a partition of an HSM. Its text is as the card gave it.
type Token struct {
	Label, Manufacturer, Model, Serial string

	slot, flags, maxSessions uint
}

func (m *module) slots() ([]Slot, error) {
	ids, err := m.ctx.GetSlotList(false)
	if err != nil {
		return nil, fmt.Errorf("%s: listing the readers: %w", m.path, err)
	}
	slots := make([]Slot, len(ids))
	for i, id := range ids {
		info, err := m.ctx.GetSlotInfo(id)
		slots[i] = Slot{ID: id, Description: unpad(info.SlotDescription), Err: err}
		if err == nil && info.Flags&pkcs11.CKF_TOKEN_PRESENT != 0 {
			slots[i].Token, slots[i].Err = m.token(id)
		}
	}
	return slots, nil
}

func (m *module) token(slot uint) (*Token, error) {
	info, err := m.ctx.GetTokenInfo(slot)
	if err != nil {
		return nil, err
	}
	return &Token{
		Label: unpad(info.Label), Manufacturer: unpad(info.ManufacturerID),
		Model: unpad(info.Model), Serial: unpad(info.SerialNumber),
		slot: slot, flags: info.Flags, maxSessions: info.MaxRwSessionCount,
	}, nil
}

// unpad also drops the zero bytes that some modules pad with in place of spaces.
func unpad(text string) string { return strings.TrimRight(text, " \x00") }

func (t *Token) has(flag uint) bool { return t.flags&flag != 0 }

// Blank reports whether the token has yet to be set up. SoftHSM always shows one such.
func (t *Token) Blank() bool { return !t.has(pkcs11.CKF_TOKEN_INITIALIZED) }

// LastTry reports whether one more wrong PIN would lock the token.
func (t *Token) LastTry() bool { return t.has(pkcs11.CKF_USER_PIN_FINAL_TRY) }

// PINPad reports whether the PIN is typed on the reader.
func (t *Token) PINPad() bool { return t.has(pkcs11.CKF_PROTECTED_AUTHENTICATION_PATH) }

// URI names the token wherever it is plugged in.
func (t *Token) URI() pkcs11uri.URI {
	return pkcs11uri.URI{pkcs11uri.Token: t.Label, pkcs11uri.Serial: t.Serial}
}

// Matches reports whether uri may mean this token.
func (t *Token) Matches(uri pkcs11uri.URI) bool { return uri.Matches(t.attributes()) }

func (t *Token) attributes() pkcs11uri.URI {
	uri := t.URI()
	uri[pkcs11uri.Manufacturer], uri[pkcs11uri.Model] = t.Manufacturer, t.Model
	uri[pkcs11uri.SlotID] = strconv.FormatUint(uint64(t.slot), 10)
	return uri
}

// Warnings says what the token's flags tell about its PIN, the gravest first.
func (t *Token) Warnings() []string {
	var warnings []string
	switch {
	case t.has(pkcs11.CKF_USER_PIN_LOCKED):
		warnings = append(warnings, "the PIN is locked")
	case t.LastTry():
		warnings = append(warnings, "one PIN try is left")
	case t.has(pkcs11.CKF_USER_PIN_COUNT_LOW):
		warnings = append(warnings, "a wrong PIN was entered since the last login")
	}
	if t.has(pkcs11.CKF_USER_PIN_TO_BE_CHANGED) {
		warnings = append(warnings, "the PIN must be changed")
	}
	return warnings
}

// choose returns the one token that uri matches. It never settles for the
// first of several: that could spend a try on somebody else's card.
func (m *module) choose(uri pkcs11uri.URI) (*Token, error) {
	slots, err := m.slots()
	if err != nil {
		return nil, err
	}
	var chosen *Token
	var present, matching []string
	var doubt bool
	for _, slot := range slots {
		switch {
		case slot.Err != nil:
			doubt = !uri.Has(pkcs11uri.Serial) && !uri.Has(pkcs11uri.SlotID)
			present = append(present, fmt.Sprintf("slot %d cannot be read: %v", slot.ID, slot.Err))
		case slot.Token != nil && !slot.Token.Blank():
			described := slot.Token.attributes()
			present = append(present, described.String())
			if uri.Matches(described) {
				chosen, matching = slot.Token, append(matching, described.String())
			}
		}
	}
	switch {
	case len(matching) == 1 && doubt: // Cards of one make often share a label.
		return nil, candidates("the URI may mean a token that cannot be read; add serial to choose one of", present)
	case len(matching) == 1:
		return chosen, nil
	case len(matching) > 1:
		return nil, candidates("the URI matches several tokens; add token or serial to choose one of", matching)
	case len(present) == 0:
		return nil, fmt.Errorf("%s shows no token; insert the card, and see gateway card list", m.path)
	}
	return nil, candidates("the URI matches no token; insert the card, or choose one of", present)
}

func candidates(message string, list []string) error {
	return errors.New(message + ":\n    " + strings.Join(list, "\n    "))
}
