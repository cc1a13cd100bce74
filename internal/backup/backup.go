package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// Save writes a new file, beside a gateway or not. keyFile is the audit key to include, if there is such a file.
func Save(ctx context.Context, path, state, keyFile string, now time.Time) (end Summary, err error) {
	s, err := store.OpenReadOnly(ctx, state)
	if err != nil {
		return end, err
	}
	defer s.Close()
	header := Header{Created: now.UTC().Truncate(time.Second)}
	if header.AuditKey, err = os.ReadFile(keyFile); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return end, err
	}
	d, err := s.Dump(ctx)
	if err != nil {
		return end, err
	}
	err = create(path, func(w io.Writer) (err error) {
		end, err = write(w, header, d.Lasting())
		return err
	})
	return end, err
}

// create makes a private file that appears whole or not at all.
func create(path string, fill func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s: %w; name a new one", path, fs.ErrExist)
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	draft, err := os.CreateTemp(folder.Name(), filepath.Base(path)+".*.part")
	if err != nil {
		return err
	}
	if err = errors.Join(fill(draft), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return folder.Sync()
}

// File is a backup that has been found whole.
type File struct {
	Header
	Summary
	path string
}

// Check reads a whole file.
func Check(ctx context.Context, path string) (*File, error) {
	f := &File{path: path}
	err := f.read(ctx, func(r *reader) error {
		for _, err := range r.rows {
			if err != nil {
				return err
			}
		}
		f.Header, f.Summary = r.Header, r.Summary
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *File) read(ctx context.Context, work func(*reader) error) error {
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is a folder or a pipe; name the file that gateway backup wrote")
	}
	r, err := newReader(ctx, file)
	if err != nil {
		return err
	}
	return work(r)
}

// Restore fills an empty state, all or nothing. An audit key goes to keyFile.
func (f *File) Restore(ctx context.Context, state, keyFile string, now time.Time) error {
	// The key first: a gateway that found the records without it would make another.
	made, err := f.placeKey(keyFile)
	if err != nil {
		return err
	}
	err = f.read(ctx, func(r *reader) error {
		return store.Load(ctx, state, store.Dump{Schema: r.Schema, Rows: r.rows}.Lasting(), audit.Event{
			Time: now, Action: "restore", Details: map[string]string{"created": f.Created.Format(time.RFC3339), "sha256": f.SHA256},
		})
	})
	if err != nil && made && !errors.Is(err, store.ErrUncertain) {
		err = errors.Join(err, os.Remove(keyFile))
	}
	return err
}

func (f *File) placeKey(path string) (made bool, err error) {
	if f.AuditKey == nil {
		return false, nil
	}
	if present, err := os.ReadFile(path); err == nil && bytes.Equal(present, f.AuditKey) {
		return false, nil
	} else if err == nil {
		return false, fmt.Errorf("%s is another audit key than the backup's; restore into a new folder", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return false, err
	}
	return true, create(path, func(w io.Writer) error {
		_, err := w.Write(f.AuditKey)
		return err
	})
}
