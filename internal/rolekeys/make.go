package rolekeys

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/token"
)

// Create makes a position's first key. If one is pending already, it returns that, and made is false.
func (k Keeper) Create(kind token.KeyType) (key Held, made bool, err error) {
	if _, err := os.Stat(k.Certificate); err == nil {
		return key, false, ca.BadInput("%s has a certificate already, in %s; for a new key, use gateway key rotate", k.Position, k.Certificate)
	}
	if !pkcs11uri.Is(k.Key) {
		return k.createFile(kind)
	}
	return k.generate(kind)
}

// Rotate makes a key beside the current one, by default of the same type. If one
// is pending already, it returns that, and made is false.
func (k Keeper) Rotate(kind token.KeyType) (key Held, made bool, err error) {
	if _, err := os.Stat(k.Certificate); errors.Is(err, fs.ErrNotExist) {
		return key, false, ca.BadInput("%s has no certificate yet, as %s is missing; use gateway key create", k.Position, k.Certificate)
	}
	return k.generate(kind)
}

// edit logs in, and surveys the keys whose private halves are there.
func (k Keeper) edit(work func(*token.Editor, family, []Held) error) error {
	if !pkcs11uri.Is(k.Key) {
		return ca.BadInput("the key of %s is a file, and this works only on a token; replace the key's file, and then its certificate's", k.Position)
	}
	f, err := k.family()
	if err != nil {
		return err
	}
	editor, err := token.Edit(f.at, k.Ask)
	if err != nil {
		return KeyError{err}
	}
	defer editor.Close()
	pairs, err := editor.Pairs()
	if err != nil {
		return err
	}
	rows, err := k.survey(f.members(pairs))
	if err != nil {
		return err
	}
	return work(editor, f, rows)
}

func (k Keeper) generate(kind token.KeyType) (key Held, made bool, err error) {
	err = k.edit(func(editor *token.Editor, f family, rows []Held) error {
		if pending := inState(rows, Pending); pending != nil {
			if key = *pending; kind != "" && kind != token.TypeOf(key.Public) {
				return ca.BadInput("the key %q is pending, and is not of type %s; leave --key-type out, or run gateway key destroy --pending first", key.Label, kind)
			}
			private, err := editor.Key(key.ID)
			if err != nil {
				return err
			}
			return k.try(private)
		}
		if current := inState(rows, Current); current != nil {
			kind = cmp.Or(kind, token.TypeOf(current.Public))
		}
		if k.PSS {
			kind = cmp.Or(kind, "rsa3072")
		}
		id, label := f.next(rows)
		private, err := editor.Generate(cmp.Or(kind, token.P256), id, label)
		if errors.Is(err, token.ErrOccupied) {
			return ca.BadInput("%w; delete that with pkcs11-tool --delete-object, or put another object in the URI", err)
		} else if err != nil {
			return err
		}
		if err := k.try(private); err != nil {
			return errors.Join(err, private.Destroy())
		}
		key, made = Held{Pair: token.Pair{ID: id, Label: label, Public: private.Public()}, State: Pending, Present: true}, true
		return k.Changed(key)
	})
	return key, made, err
}

// createFile is for trials.
func (k Keeper) createFile(kind token.KeyType) (key Held, made bool, err error) {
	private, err := k.openFile()
	if made = errors.Is(err, fs.ErrNotExist); made {
		if k.Password != "" || k.PSS || cmp.Or(kind, token.P256) != token.P256 {
			return key, false, ca.BadInput("only an unencrypted P-256 key is made in a file; make another with openssl genpkey, and run this again")
		}
		path := k.Key
		if !filepath.IsAbs(path) {
			path = filepath.Join(k.Dir, path)
		}
		if _, err := ca.NewKeyFile(path); err != nil {
			return key, false, fmt.Errorf("making the key: %w", err)
		}
		private, err = k.openFile()
	}
	if err != nil {
		return key, false, err
	}
	defer private.Close()
	key = fileKey(private)
	if key.State, err = Pending, k.try(private); err == nil && made {
		err = k.Changed(key)
	}
	return key, made, err
}

// Destroy deletes the keys that are in a state, Former or Pending. Certificates stay.
func (k Keeper) Destroy(state State) (destroyed []Held, err error) {
	err = k.edit(func(editor *token.Editor, _ family, rows []Held) error {
		current := inState(rows, Current)
		// With its certificate file mislaid, the key in use would look pending.
		if current == nil || state == Former && !current.Present {
			return ca.BadInput("%s has no current key, so none is destroyed; see gateway key list, and if you are sure, use pkcs11-tool --delete-object", k.Position)
		}
		for _, row := range rows {
			// A renewal leaves a former certificate for the key that is still in use.
			if row.State != state || !row.Present || withKey(destroyed, row.Public) != nil || sameKey(row.Public, current.Public) {
				continue
			}
			if err := editor.Destroy(row.Pair); err != nil {
				return err
			}
			row.Present = false
			destroyed = append(destroyed, row)
			if err := k.Changed(row); err != nil {
				return err
			}
		}
		return nil
	})
	return destroyed, err
}
