package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Advisory locks of the database. Every release must use the same numbers.
const (
	writeLock     = 0x726f6c6567617401 // for each transaction that writes
	gatewayLock   = 0x726f6c6567617402 // shared by the gateways whose writers are connected
	migrationLock = 0x726f6c6567617403
)

const (
	heartbeat        = time.Second
	lockNotAvailable = "55P03"
)

// Shared reports whether the state is in PostgreSQL, where other nodes may change it.
func (s *Store) Shared() bool { return s.postgres != nil }

func (s *Store) openPostgres(ctx context.Context, address string, as access) (err error) {
	if s.postgres, err = parseAddress(address); err != nil {
		return err
	}
	// A standby would renew the lease, and show sessions that have ended. This also stands in for
	// read-write, which pgx would refuse to the connections that only read.
	if as != asReader || strings.Contains(address, "target_session_attrs=read-write") {
		s.postgres.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	}
	readOnly := map[string]string{"default_transaction_read_only": "on", "idle_in_transaction_session_timeout": "1min"}
	s.readers = pool(s.postgres, maxReaders, readOnly, nil)
	if as == asReader {
		s.db = pool(s.postgres, 1, readOnly, nil)
		return nil
	}
	if err := s.migratePostgres(ctx); err != nil {
		return err
	}
	if as == asCommand {
		s.db = pool(s.postgres, 1, nil, nil)
		return nil
	}
	lock := "pg_advisory_lock"
	if as == asGateway {
		lock += "_shared"
	}
	// The lock is on the connection that writes, so whoever has lost it cannot write.
	// The server takes it from a gateway whose heartbeat has stopped.
	s.db = pool(s.postgres, 1, map[string]string{"idle_session_timeout": "10s"}, func(ctx context.Context, c *pgx.Conn) error {
		if _, err := c.Exec(ctx, claim(lock)); isBusy(err) {
			return errInUse
		} else if err != nil {
			return err
		}
		// A newer gateway may have migrated while this one was cut off.
		_, _, err := s.versions(ctx)
		return err
	})
	if err := s.db.PingContext(ctx); err != nil {
		return err
	}
	s.committer.Go(s.beat)
	return nil
}

// claim waits a moment for gatewayLock, as the server may not yet have seen the last holder leave.
func claim(function string) string {
	return fmt.Sprintf(`BEGIN; SET LOCAL lock_timeout = '1s'; SELECT %s(%d); COMMIT`, function, int64(gatewayLock))
}

func isBusy(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.Code == lockNotAvailable
}

// beat keeps the writer connected, and so takes the lock again after a restart.
func (s *Store) beat() {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-s.closing:
			return
		case <-ticker.C:
			_ = s.db.PingContext(context.Background()) // the next Commit reports it
		}
	}
}

func (s *Store) migratePostgres(ctx context.Context) error {
	if stored, wanted, err := s.versions(ctx); stored >= wanted || err != nil {
		return err
	}
	unhurried := map[string]string{"statement_timeout": "0", "lock_timeout": "10min", "idle_in_transaction_session_timeout": "1min"}
	db := pool(s.postgres, 1, unhurried, func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, `SELECT pg_advisory_lock($1)`, int64(migrationLock))
		return err
	})
	defer db.Close()
	if err := db.PingContext(ctx); err != nil {
		return err
	}
	if stored, wanted, err := s.versions(ctx); stored >= wanted || err != nil {
		return err
	}
	if _, err := db.ExecContext(ctx, claim("pg_advisory_lock")); isBusy(err) {
		return errOlderInUse
	} else if err != nil {
		return err
	}
	return s.migrate(ctx, db)
}

// beginPostgres takes the write lock. Each later statement sees all that its last holder committed.
func (s *Store) beginPostgres() (*sql.Tx, error) {
	tx, err := s.db.BeginTx(context.Background(), &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, err
	}
	if _, err := tx.Exec(`SELECT pg_advisory_xact_lock(` + strconv.FormatInt(writeLock, 10) + `)`); err != nil {
		_ = tx.Rollback()
		return nil, fmt.Errorf("waiting for another node to finish writing: %w", err)
	}
	return tx, nil
}
