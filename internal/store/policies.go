package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

const firstWithPolicies = 7

// PolicyVersion says who changed the policy, and why. The first has the number 1.
type PolicyVersion struct {
	Number   int64     `json:"number"`
	Time     time.Time `json:"time"`
	Proposal int64     `json:"proposal,omitempty"`
	Subject  string    `json:"subject,omitempty"`
	Position string    `json:"position,omitempty"`
	Why      string    `json:"why"`
}

// PolicyChange is one fact that a version has changed.
type PolicyChange struct {
	ID                                int64
	Section, Name, Key, Before, After string
	In                                PolicyVersion
}

// Chunked is a policy's files, cut outside the transaction that will store them.
type Chunked struct {
	hashes map[string][]string
	texts  map[string]string
}

// Chunk cuts after lines that their own content selects, so that an edit changes only the chunks that it is in.
func Chunk(files map[string]string) Chunked {
	const linesPerChunk = 256 // on average
	c := Chunked{map[string][]string{}, map[string]string{}}
	for name, text := range files {
		start, end := 0, 0
		c.hashes[name] = []string{}
		for line := range strings.Lines(text) {
			if end += len(line); end == len(text) || crc32.ChecksumIEEE([]byte(line))%linesPerChunk == 0 {
				hash := audit.Digest([]byte(text[start:end]))
				c.hashes[name], c.texts[hash], start = append(c.hashes[name], hash), text[start:end], end
			}
		}
	}
	return c
}

// AddPolicy fails if the version's number or its proposal has been used.
func (t *Tx) AddPolicy(v PolicyVersion, files Chunked, changes []PolicyChange) error {
	list, err := json.Marshal(files.hashes)
	if err != nil {
		return err
	}
	_ = t.exec(`INSERT INTO policy_versions (number, time, proposal, subject, position, why, files) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
		v.Number, v.Time.UnixMicro(), sql.NullInt64{Int64: v.Proposal, Valid: v.Proposal != 0}, v.Subject, v.Position, v.Why, string(list))
	for hash, text := range files.texts {
		_ = t.exec(`INSERT INTO policy_chunks (hash, text) VALUES ($1, $2) ON CONFLICT (hash) DO NOTHING`, hash, text)
	}
	for _, c := range changes {
		_ = t.exec(`INSERT INTO policy_changes (id, version, section, name, field, was, becomes)
			VALUES ((SELECT COALESCE(MAX(id), 0) + 1 FROM policy_changes), $1, $2, $3, $4, $5, $6)`, v.Number, c.Section, c.Name, c.Key, c.Before, c.After)
	}
	return t.announce(OfPolicy, strconv.FormatInt(v.Number, 10))
}

// PolicyFiles returns a version, or for 0 the latest, and its number. It returns no files if there is none.
func (s *Store) PolicyFiles(ctx context.Context, number int64) (files map[string]string, found int64, err error) {
	err = s.read(ctx, func(t *Tx) error {
		var hashes map[string][]string
		err := t.query(func(r *sql.Rows) error {
			var list []byte
			files = map[string]string{}
			return errors.Join(r.Scan(&found, &list), json.Unmarshal(list, &hashes))
		}, `SELECT number, files FROM policy_versions WHERE number = $1 OR $1 = 0 ORDER BY number DESC LIMIT 1`, number)
		for name, chunks := range hashes {
			var whole strings.Builder
			for _, hash := range chunks {
				var text []byte
				if err := t.query(func(r *sql.Rows) error { return r.Scan(&text) }, `SELECT text FROM policy_chunks WHERE hash = $1`, hash); err != nil {
					return err
				}
				if whole.Write(text); audit.Digest(text) != hash {
					return fmt.Errorf("%s of policy version %d is damaged; restore the state from a backup", name, found)
				}
			}
			files[name] = whole.String()
		}
		return err
	})
	return files, found, err
}

// ReadPolicy is PolicyFiles for a state that may not exist yet.
func ReadPolicy(ctx context.Context, state string, number int64) (files map[string]string, found int64, err error) {
	s, err := open(ctx, state, asReader)
	if errors.Is(err, errNoDatabase) {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	defer s.Close()
	if stored, _, err := s.versions(ctx); err != nil {
		return nil, 0, about(state, err)
	} else if stored < firstWithPolicies {
		return nil, 0, nil
	}
	return s.PolicyFiles(ctx, number)
}

const versionColumns = `number, time, COALESCE(proposal, 0), subject, position, why`

func scanVersion(r *sql.Rows, v *PolicyVersion, more ...any) error {
	var micro int64
	err := r.Scan(append([]any{&v.Number, &micro, &v.Proposal, &v.Subject, &v.Position, &v.Why}, more...)...)
	v.Time = time.UnixMicro(micro).UTC()
	return err
}

// below turns a cursor of 0 into one that every id is below.
func below(before int64) int64 {
	if before <= 0 {
		return math.MaxInt64
	}
	return before
}

// PolicyVersions returns the newest versions below a number, or below any for 0.
func (s *Store) PolicyVersions(ctx context.Context, before int64, limit int) (all []PolicyVersion, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			all = append(all, PolicyVersion{})
			return scanVersion(r, &all[len(all)-1])
		}, `SELECT `+versionColumns+` FROM policy_versions WHERE number < $1 ORDER BY number DESC LIMIT $2`, below(before), limit)
	})
	return all, err
}

// PolicyChanges returns the newest changes to one entry, below an ID.
func (s *Store) PolicyChanges(ctx context.Context, section, name string, before int64, limit int) (all []PolicyChange, err error) {
	err = s.read(ctx, func(t *Tx) error {
		return t.query(func(r *sql.Rows) error {
			c := PolicyChange{Section: section, Name: name}
			err := scanVersion(r, &c.In, &c.ID, &c.Key, &c.Before, &c.After)
			all = append(all, c)
			return err
		}, `SELECT `+versionColumns+`, id, field, was, becomes FROM policy_changes JOIN policy_versions ON number = version
			WHERE section = $1 AND name = $2 AND id < $3 ORDER BY id DESC LIMIT $4`, section, name, below(before), limit)
	})
	return all, err
}
