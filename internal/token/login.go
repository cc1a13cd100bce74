package token

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/miekg/pkcs11"
)

// identity tells tokens apart, whichever reader and module they are behind.
type identity struct{ manufacturer, model, serial, label string }

func (t *Token) identity() identity { return identity{t.Manufacturer, t.Model, t.Serial, t.Label} }

// logins is what this process has learnt about one token's PIN.
type logins struct {
	accepted [sha256.Size]byte
	refused  [][sha256.Size]byte

	// The PIN of a login that the token vanished from, until one succeeds.
	interrupted  [sha256.Size]byte
	missedBefore bool // the token reported a wrong PIN even before that login
	vagueBefore  bool // the module once left it open whether it vanished
}

// SparePINs keeps this process from sending a PIN to a token that has seen a wrong one, until
// undo is called. It is for a command that is run again and again, and would spend a try each time.
func SparePINs() (undo func()) {
	process.sparing.Add(1)
	return func() { process.sparing.Add(-1) }
}

// Ask asks the card's holder for the PIN, or returns none if the reader has a
// PIN pad. If the token is at its LastTry, it fails unless they agree to spend it.
type Ask func(*Token) (pin string, err error)

// login makes at most one attempt, and none that could lock the card. An empty
// pin means that none was given.
func (s session) login(t *Token, pin string) error { return s.attempt(t, pin, false) }

// loginAsking is login with somebody to ask if no PIN was given. Only their
// answer may spend the last try: a stored PIN never does. ask may be nil.
func (s session) loginAsking(t *Token, pin string, ask Ask) error {
	if ask == nil || pin != "" || !t.has(pkcs11.CKF_LOGIN_REQUIRED) || t.has(pkcs11.CKF_USER_PIN_LOCKED) {
		return s.login(t, pin)
	}
	pin, err := ask(t)
	if err != nil {
		return err
	}
	// While they typed, another program may have spent a try, or the card been changed.
	now, err := s.token(t.slot)
	if err != nil || !t.attributes().Matches(now.attributes()) {
		return errors.New("left the reader while the PIN was asked for, so none was tried; put it back and try again")
	}
	return s.attempt(now, pin, t.LastTry())
}

func (s session) attempt(t *Token, pin string, spendLastTry bool) error {
	who := t.identity()
	known := process.logins[who]
	if known == nil {
		known = &logins{}
		process.logins[who] = known
	}
	digest := sha256.Sum256([]byte(pin))
	switch {
	case pin == "" && !t.has(pkcs11.CKF_LOGIN_REQUIRED):
		return nil
	case t.has(pkcs11.CKF_USER_PIN_LOCKED):
		return errors.New("the PIN is locked, so none was tried; unblock the card with its PUK, or ask its issuer")
	case t.LastTry() && !spendLastTry:
		return errors.New("one PIN try is left and a wrong PIN would lock the card, so none was tried; " +
			"log in once by hand (pkcs11-tool --login --list-objects) to reset the count")
	case pin == "" && !t.PINPad():
		return errors.New("needs a PIN; add pin-source=file:PATH or pin-source=env:NAME to the URI")
	case slices.Contains(known.refused, digest):
		return errors.New("this PIN was refused before and is not tried again; correct it, or restart if it is right after all")
	case process.sparing.Load() > 0 && t.has(pkcs11.CKF_USER_PIN_COUNT_LOW):
		return errors.New("a wrong PIN was entered since the last login, so none was tried; " +
			"check the stored PIN, and log in once by hand (pkcs11-tool --login --list-objects) to reset the count")
	case known.interrupted == digest && t.has(pkcs11.CKF_USER_PIN_COUNT_LOW) && !known.missedBefore:
		return errors.New("a login was cut short and has cost a try, so its PIN is not tried again; " +
			"log in once by hand (pkcs11-tool --login --list-objects) to reset the count")
	}
	// A login that is not made cannot fail, and be taken for a refusal.
	var err error = pkcs11.Error(pkcs11.CKR_USER_ALREADY_LOGGED_IN)
	if in, _ := s.loggedIn(); !in { // if the session has gone, the login says so
		err = s.ctx.Login(s.handle, pkcs11.CKU_USER, pin)
	}
	switch {
	case err == nil:
		*known = logins{accepted: digest, refused: known.refused}
		return nil
	case is(err, pkcs11.CKR_USER_ALREADY_LOGGED_IN):
		// The token has not looked at the PIN. Without this check a wrong one
		// would work until the next restart.
		if known.accepted != digest && known.accepted != [sha256.Size]byte{} {
			return errors.New("the PIN differs from the one that the token is already logged in with; correct it")
		}
		return nil
	}
	switch {
	case pin == "": // On a PIN pad, the next one is typed afresh.
	case s.vanished(err, known):
		known.interrupted, known.missedBefore = digest, t.has(pkcs11.CKF_USER_PIN_COUNT_LOW)
		return fmt.Errorf("was removed or reset during the login: %w", err)
	default:
		known.refused = append(known.refused, digest)
	}
	return s.explain(t, err)
}

// vanished reports whether a login failed for want of a token. Modules also
// report a wrong PIN as a general error, so that counts only if the session has
// gone too, and only once in a row.
func (s session) vanished(err error, known *logins) bool {
	switch {
	case is(err, pkcs11.CKR_DEVICE_REMOVED, pkcs11.CKR_TOKEN_NOT_PRESENT, pkcs11.CKR_SESSION_HANDLE_INVALID,
		pkcs11.CKR_SESSION_CLOSED, pkcs11.CKR_CRYPTOKI_NOT_INITIALIZED):
		return true
	case known.vagueBefore || !is(err, pkcs11.CKR_DEVICE_ERROR, pkcs11.CKR_GENERAL_ERROR, pkcs11.CKR_FUNCTION_FAILED):
		return false
	}
	_, err = s.loggedIn()
	known.vagueBefore = err != nil
	return known.vagueBefore
}

func (s session) explain(t *Token, err error) error {
	switch {
	case is(err, pkcs11.CKR_PIN_INCORRECT, pkcs11.CKR_PIN_INVALID, pkcs11.CKR_PIN_LEN_RANGE):
		return fmt.Errorf("the PIN was refused%s; correct it before trying again, as a few wrong PINs lock a card", s.warnings(t))
	case is(err, pkcs11.CKR_PIN_LOCKED):
		return errors.New("the PIN is locked; unblock the card with its PUK, or ask its issuer")
	case is(err, pkcs11.CKR_PIN_EXPIRED):
		return errors.New("the PIN has expired; change it with pkcs11-tool --change-pin")
	}
	return fmt.Errorf("logging in: %w%s; check the PIN and the card before trying again", err, s.warnings(t))
}

// warnings reads the flags again, after a refusal has changed them.
func (s session) warnings(t *Token) string {
	now, err := s.token(t.slot)
	if err != nil || len(now.Warnings()) == 0 {
		return ""
	}
	return " (" + strings.Join(now.Warnings(), "; ") + ")"
}
