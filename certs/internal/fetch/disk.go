package fetch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	files "github.com/rolegate/rolegate/internal/source"
)

func (f *Fetcher) path(kind Kind, k key) string {
	return filepath.Join(f.opts.Dir, fmt.Sprintf("%x.%s", k[:16], kind))
}

// load returns nothing for a copy that cannot be read: the download replaces it.
func (f *Fetcher) load(kind Kind, k key) []byte {
	if f.opts.Dir == "" {
		return nil
	}
	der, _ := files.ReadBytes(f.path(kind, k), maxEditions*MaxList)
	return der
}

// save never leaves half a copy in place of a whole one.
func (f *Fetcher) save(kind Kind, k key, der []byte) error {
	if f.opts.Dir == "" {
		return nil
	}
	path := f.path(kind, k)
	err := os.MkdirAll(f.opts.Dir, 0o700)
	if err == nil {
		err = writeDurably(path+".new", der)
	}
	if err == nil {
		err = os.Rename(path+".new", path)
	}
	if err != nil {
		_ = os.Remove(path + ".new")
		return fmt.Errorf("it was fetched, but no copy could be kept: %w", err)
	}
	return nil
}

func writeDurably(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}
