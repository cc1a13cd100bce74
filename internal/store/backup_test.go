package store_test

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/backup"
	"github.com/rolegate/rolegate/internal/store"
)

var must, refused = store.Must, store.Refused

// rowsOf returns each table's rows as text, but for the audit log's, to which a restore adds.
func rowsOf(t *testing.T, s *store.Store) map[string]string {
	t.Helper()
	d, err := s.Dump(t.Context())
	must(t, err)
	rows := map[string][]string{}
	for row, err := range d.Rows {
		must(t, err)
		rows[row.Table.Name] = append(rows[row.Table.Name], fmt.Sprintf("%q %#v", row.Table.Columns, row.Values))
	}
	tables := map[string]string{}
	for name := range rows {
		if tables[name] = "some"; name != "audit_blocks" && name != "audit_head" {
			tables[name] = strings.Join(slices.Sorted(slices.Values(rows[name])), "\n")
		}
	}
	return tables
}

func verified(t *testing.T, s *store.Store, last int64) {
	t.Helper()
	key, _ := x509.MarshalPKIXPublicKey(store.AuditKey.Public())
	if report, err := review.Verify(t.Context(), s, review.Trust{Keys: [][]byte{key}}); !report.Valid || report.Pruned != 1 || report.Last != last {
		t.Errorf("%+v, %v", report, err)
	}
}

func saved(t *testing.T, state, keyFile string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "backup.jsonl")
	_, err := backup.Save(t.Context(), path, state, keyFile, time.Now())
	must(t, err)
	return path
}

func restore(t *testing.T, path, state, keyFile string) error {
	file, err := backup.Check(t.Context(), path)
	if err != nil {
		return err
	}
	return file.Restore(t.Context(), state, keyFile, time.Now())
}

func written(t *testing.T, data string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(data), 0o600))
	return path
}

func contents(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func TestTheStateOfTheseTestsHasRowsInEveryTable(t *testing.T) {
	s := store.OpenIn(t, t.TempDir())
	store.Fill(t, s)
	rows := rowsOf(t, s)
	files, _ := filepath.Glob("migrations/*.sql")
	var tables []string
	for _, file := range files {
		for _, match := range regexp.MustCompile(`CREATE TABLE (\w+)`).FindAllStringSubmatch(contents(t, file), -1) {
			tables = append(tables, match[1])
		}
	}
	if slices.Sort(tables); !slices.Equal(tables, slices.Sorted(maps.Keys(rows))) {
		t.Errorf("of %v, only %v have rows; add to fill, and decide whether a new table is passing", tables, slices.Sorted(maps.Keys(rows)))
	}
}

func TestABackupGoesToPostgreSQLAndBackWithAllButWhoIsLoggedIn(t *testing.T) {
	state, key := t.TempDir(), written(t, "the key")
	s := store.OpenIn(t, state)
	store.Fill(t, s)
	want := rowsOf(t, s)
	for _, table := range []string{"sessions", "grants", "tokens", "slips", "drafts", "changes"} {
		delete(want, table)
	}
	for i, next := range []string{store.Cluster.Database(t), t.TempDir()} {
		path := saved(t, state, key)
		state, key = next, filepath.Join(t.TempDir(), "new", "audit.key")
		must(t, restore(t, path, state, key))
		s = store.OpenIn(t, state)
		store.Same(t, rowsOf(t, s), want)
		verified(t, s, int64(6+i))
		for _, file := range []string{path, key} {
			if info, err := os.Stat(file); err != nil || info.Mode() != 0o600 {
				t.Errorf("%v, %v", info, err)
			}
		}
	}
	// By a condition on text, which would not find what was stored as a blob.
	if receipt, err := s.Receipt(t.Context(), "r", time.Time{}); receipt == nil || contents(t, key) != "the key" {
		t.Errorf("got %v, %v, and the key %q", receipt, err, contents(t, key))
	}
}

func TestABackupIsOfOneMomentAndHoldsUpNoWrite(t *testing.T) {
	store.OnBoth(t, func(t *testing.T, state string) {
		s := store.OpenIn(t, state)
		must(t, store.SpendAs(t, s, "ann"))
		d, err := s.Dump(t.Context())
		must(t, err)
		var tables []string
		for row, err := range d.Rows {
			must(t, err)
			if tables = append(tables, row.Table.Name); len(tables) == 1 {
				must(t, store.SpendAs(t, s, "bob"))
			}
		}
		if !slices.Equal(tables, []string{"audit_blocks", "audit_head", "deeds", "uses"}) {
			t.Errorf("got rows of %v", tables)
		}
	})
}

// resealed gives an edited backup the last line that it would need.
func resealed(text string) string {
	body := text[:strings.LastIndex(text, `{"rows":`)]
	return fmt.Sprintf("%s{\"rows\":%d,\"sha256\":\"%x\"}\n", body, strings.Count(body, "\n["), sha256.Sum256([]byte(body)))
}

func TestARestoreIsAllOrNothingAndOnlyIntoAnEmptyState(t *testing.T) {
	from := t.TempDir()
	store.Fill(t, store.OpenIn(t, from))
	good := saved(t, from, written(t, "the key"))
	edited := func(old, with string) string {
		return written(t, resealed(strings.Replace(contents(t, good), old, with, 1)))
	}
	store.OnBoth(t, func(t *testing.T, state string) {
		key := filepath.Join(t.TempDir(), "audit.key")
		// The last table, so that all others have been filled.
		refused(t, restore(t, edited(`"table":"uses"`, `"table":"uses\"; --"`), state, key), "has no table")
		refused(t, restore(t, edited(`"time","fields"]`, `"time","time"]`), state, key), "does not have the columns")
		refused(t, restore(t, edited(`"schema":`, `"schema":99`), state, key), "a newer gateway wrote it")
		refused(t, restore(t, good, state, written(t, "mine")), "another audit key")
		if _, err := os.Stat(key); err == nil {
			t.Error("the key was left")
		}
		must(t, restore(t, edited(`{"table":"uses"`, `{"table":"tokens","columns":["hash","grant_id","data","expires","spent"]}`+"\n"+`["h","g","",1,false]`+"\n"+`{"table":"uses"`), state, key))
		refused(t, restore(t, good, state, key), "not empty")
		s := store.OpenIn(t, state)
		verified(t, s, 6)
		if token, err := s.Token(t.Context(), "h"); token != nil || err != nil || contents(t, key) != "the key" {
			t.Errorf("got %v, %v", token, err)
		}
	})
	_, err := backup.Save(t.Context(), good, from, "", time.Now())
	refused(t, err, fs.ErrExist.Error())
}

func TestNoCutOrChangedBackupPasses(t *testing.T) {
	from := t.TempDir()
	store.Fill(t, store.OpenIn(t, from))
	text, path := contents(t, saved(t, from, "")), written(t, "")
	check := func(data string) error {
		must(t, os.WriteFile(path, []byte(data), 0o600))
		_, err := backup.Check(t.Context(), path)
		return err
	}
	for at := 0; at < len(text)-1; at += 41 {
		flipped := []byte(text)
		if flipped[at] ^= 1; check(string(flipped)) == nil || check(text[:at]) == nil {
			t.Errorf("a change or a cut at byte %d passes", at)
		}
	}
	must(t, check("\ufeff"+strings.ReplaceAll(text, "\n", "\r\n")+"\r\n"))
	refused(t, check(text[:strings.LastIndex(text, `{"rows":`)]), "cut short")
	refused(t, check(text+text), "holds one backup")
	refused(t, check(strings.Replace(text, `:1,`, `:2,`, 1)), "a newer gateway wrote it (format 2")
	refused(t, check(string(bytes.Repeat([]byte{0x1f, 0x8b}, 999))), "unpack it")
}

func TestABackupOfAnOlderSchemaIsMigratedAfterItsRestore(t *testing.T) {
	old := written(t, resealed(`{"rolegate_backup":1,"schema":3,"created":"2026-01-01T00:00:00Z"}
{"table":"audit_head","columns":["id","seq","hash"]}
[1,0,"`+audit.Hash{}.String()+`"]
{"table":"secrets","columns":["value","name"]}
[{"base64":"/w=="},"cookie"]
{"rows":`))
	store.OnBoth(t, func(t *testing.T, state string) {
		must(t, restore(t, old, state, ""))
		reader, err := store.OpenReadOnly(t.Context(), state)
		must(t, err)
		if report, err := review.Verify(t.Context(), reader, review.Trust{}); !report.Valid || report.Last != 1 {
			t.Errorf("%+v, %v", report, err)
		}
		must(t, reader.Close())
		s := store.OpenIn(t, state)
		secret, err := s.Secret(t.Context(), "cookie")
		must(t, err)
		if next, err := s.NextProposal(t.Context()); next != 1 || string(secret) != "\xff" {
			t.Errorf("got %d, %v, %q", next, err, secret)
		}
	})
}

func TestAMoveTakesEverythingAndLeavesTheFolderOnlyToBeRead(t *testing.T) {
	ctx, dir, url := t.Context(), t.TempDir(), store.Cluster.Database(t)
	s := store.OpenIn(t, dir)
	store.Fill(t, s)
	rows, seen := rowsOf(t, s), store.Observe(t, s)
	refused(t, store.Move(ctx, dir, url), "another gateway is using it")
	must(t, s.Close())
	refused(t, store.Move(ctx, t.TempDir(), url), "has no gateway.db")
	refused(t, store.Move(ctx, dir, strings.Replace(url, "/test", "/none", 1)), "does not exist")
	must(t, store.Move(ctx, dir, url))
	s = store.OpenIn(t, url)
	store.Same(t, rowsOf(t, s), rows)
	store.Same(t, store.Observe(t, s), seen)
	verified(t, s, 6)
	_, err := store.Open(ctx, dir)
	refused(t, err, "it has been moved to "+store.Name(url))
	saved(t, dir, "")
}
