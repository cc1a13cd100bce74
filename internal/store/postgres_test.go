package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

const hasty = "&idle_in_transaction_session_timeout=500&statement_timeout=1000&connect_timeout=1"

func beside(t *testing.T, state string) *Store {
	t.Helper()
	s, err := OpenShared(t.Context(), state)
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func spendAs(t *testing.T, s *Store, subject string) error {
	return s.Commit(t.Context(), func(tx *Tx) error { return spend(tx, subject) })
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestANodeThatIsCutOffWhileWritingStallsNobodyAndKeepsNothing(t *testing.T) {
	state := cluster.Database(t)
	other, link := beside(t, state), pgtest.NewLink(t, state+hasty)
	node, holding, result := beside(t, link.URL), make(chan struct{}), make(chan error)
	go func() {
		result <- node.Commit(t.Context(), func(tx *Tx) error {
			err := spend(tx, "ann")
			link.Cut()
			close(holding)
			return err
		})
	}()
	<-holding
	must(t, spendAs(t, other, "bob"))
	if err := <-result; !errors.Is(err, errSilent) {
		t.Errorf("got %v", err)
	}
	link.Mend()
	must(t, spendAs(t, node, "cy"))
	for subject, want := range map[string]int{"ann": 0, "bob": 1, "cy": 1} {
		kept(t, node, subject, want)
	}
}

func TestACommitWhoseAnswerIsLostIsAnErrorAndIsNotRepeated(t *testing.T) {
	state := cluster.Database(t)
	other, link := beside(t, state), pgtest.NewLink(t, state+hasty)
	node := beside(t, link.URL)
	err := node.Commit(t.Context(), func(tx *Tx) error {
		link.CutAfter("commit\x00")
		return spend(tx, "ann")
	})
	refused(t, err, "may or may not have been stored")
	kept(t, other, "ann", 1)
}

func TestAGatewayCarriesOnAfterARestartAndStillKeepsOutACommandThatMustBeAlone(t *testing.T) {
	state := cluster.Database(t)
	s := openIn(t, state)
	must(t, spendAs(t, s, "ann"))
	cluster.Restart(t)
	must(t, spendAs(t, s, "ann"))
	kept(t, s, "ann", 2)
	cluster.Stop()
	err := spendAs(t, s, "ann")
	cluster.Start(t)
	if err == nil || strings.Contains(err.Error(), pgtest.Password) {
		t.Errorf("without a server: %v", err)
	}
	// Its heartbeat alone takes the lock again.
	for locks, deadline := int64(0), time.Now().Add(time.Minute); locks == 0 && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		locks, err = s.number(t.Context(), `SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted`)
		must(t, err)
	}
	_, err = OpenAlone(t.Context(), state)
	refused(t, err, "another gateway is using it")
	kept(t, s, "ann", 2)
}

func TestNoGatewayStartsBesideACommandThatMustBeAlone(t *testing.T) {
	onBoth(t, func(t *testing.T, state string) {
		command, err := OpenAlone(t.Context(), state)
		must(t, err)
		_, err = Open(t.Context(), state)
		refused(t, err, "is using it")
		must(t, command.Close())
		openIn(t, state)
	})
}

func TestConcurrentFirstStartsMigrateOnce(t *testing.T) {
	state := cluster.Database(t)
	var starts sync.WaitGroup
	for _, as := range []access{asGateway, asGateway, asCommand, asCommand} {
		starts.Go(func() {
			s, err := open(t.Context(), state, as)
			if err == nil {
				err = errors.Join(spendAs(t, s, "ann"), s.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	starts.Wait()
	kept(t, beside(t, state), "ann", 4)
}

func TestNoSchemaChangesUnderAGatewayAndANewerOneIsRefused(t *testing.T) {
	state := cluster.Database(t)
	s := openIn(t, state)
	_, err := s.db.Exec(`UPDATE goose_db_version SET version_id = -4 WHERE version_id = 4`)
	must(t, err)
	_, err = OpenShared(t.Context(), state)
	refused(t, err, "an older gateway is using it")
	_, err = s.db.Exec(`UPDATE goose_db_version SET version_id = 9999 WHERE version_id = -4`)
	must(t, errors.Join(err, s.Close()))
	_, err = Open(t.Context(), state)
	refused(t, err, "a newer gateway wrote it")
	_, err = OpenReadOnly(t.Context(), state)
	refused(t, err, "a newer gateway wrote it")
}

func TestReadingADatabaseMakesNoTablesAndCannotWrite(t *testing.T) {
	state := cluster.Database(t)
	if files, _, err := ReadPolicy(t.Context(), state, 0); files != nil || err != nil {
		t.Errorf("got %v, %v", files, err)
	}
	_, err := OpenReadOnly(t.Context(), state)
	refused(t, err, "no audit log yet")
	fill(t, openIn(t, state))
	if files, found, err := ReadPolicy(t.Context(), state, 0); files["a.rules"] != odd || found != 2 {
		t.Errorf("got %v, %d, %v", files, found, err)
	}
	reader, err := OpenReadOnly(t.Context(), state)
	must(t, err)
	defer reader.Close()
	refused(t, spendAs(t, reader, "ann"), "read-only")
}

func TestCommitsAreSynchronousWhateverTheURLSays(t *testing.T) {
	var setting string
	must(t, beside(t, cluster.Database(t)+"&synchronous_commit=off").db.QueryRow(`SHOW synchronous_commit`).Scan(&setting))
	if setting != "on" {
		t.Errorf("it is %s", setting)
	}
}

func TestThePasswordMayComeFromElsewhereAndIsNeverShown(t *testing.T) {
	t.Chdir(t.TempDir())
	state := cluster.Database(t)
	bare := strings.Replace(state, ":"+pgtest.Password, "", 1)
	server, _, _ := strings.Cut(strings.TrimPrefix(bare, "postgres://rolegate@"), "?")
	for _, format := range []string{
		"postgres://rolegate:hunter2@%s", "postgres://rolegate@%s?password=hunter2", "postgres://rolegate:hunter2@%s?sslmode=x",
		"postgres://rolegate:hunter2@hunter2@%s", "postgres://rolegate:hunter2/hunter2@%s", "postgres://rolegate:hunter2?hunter2@%s",
		"postgres://rolegate:hunter2#hunter2@%s", "postgres://rolegate:hunter2%%zz@%s", "postgres://rolegate:hunter2 hunter2@%s",
		"postgres://rolegate@%s?password=hunter2%%zz", "postgres://rolegate@%s&password=hunter2", "postgres://%s?password=hunter2@hunter2",
		"postgres:/rolegate:hunter2@%s", "Postgres://rolegate:hunter2@%s", "mysql://rolegate:hunter2@%s", "dbname=%s password=hunter2",
	} {
		if _, err := Open(t.Context(), fmt.Sprintf(format, server)); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", format, err)
		}
	}
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("it made %v", files)
	}
	passfile := filepath.Join(t.TempDir(), "pgpass")
	must(t, os.WriteFile(passfile, []byte("*:*:*:rolegate:"+pgtest.Password+"\n"), 0o600))
	beside(t, bare+"&passfile="+passfile)
	t.Setenv("PGPASSWORD", pgtest.Password)
	beside(t, bare)
}
