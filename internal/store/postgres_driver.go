package store

import (
	"context"
	"crypto/tls"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// ErrUnavailable marks a failure to talk to PostgreSQL, which may pass.
var ErrUnavailable = errors.New("the database is unavailable")

var errSilent = fmt.Errorf("%w: it has not answered in time", ErrUnavailable)

// pool connects on demand, with settings on top of the URL's, and runs prepare on each new connection.
func pool(base *pgx.ConnConfig, size int, settings map[string]string, prepare func(context.Context, *pgx.Conn) error) *sql.DB {
	config := base.Copy()
	maps.Copy(config.RuntimeParams, settings)
	// The server's timeouts are of no use to a node that cannot hear it.
	if limit, _ := strconv.Atoi(config.RuntimeParams["statement_timeout"]); limit > 0 {
		config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
			c, err := base.DialFunc(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return &impatient{Conn: c, limit: time.Duration(limit) * time.Millisecond * 6 / 5}, nil
		}
	}
	db := sql.OpenDB(connector{stdlib.GetConnector(*config), prepare})
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

type connector struct {
	driver.Connector
	prepare func(context.Context, *pgx.Conn) error
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	own := connection{opened.(*stdlib.Conn)}
	// A logout must outlast a power cut, whatever the server's default. Only remote_apply is stricter.
	_, err = own.pgx().Exec(ctx, `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') <> 'remote_apply'`)
	if err == nil && c.prepare != nil {
		err = c.prepare(ctx, own.pgx())
	}
	if err != nil {
		_ = own.Close()
		return nil, err
	}
	return own, nil
}

type connection struct{ *stdlib.Conn }

func (c connection) pgx() *pgx.Conn { return c.Conn.Conn() }

// CheckNamedValue sends text as bytes; see inDialect. The server would read escapes in a string.
func (connection) CheckNamedValue(arg *driver.NamedValue) (err error) {
	arg.Value, err = driver.DefaultParameterConverter.ConvertValue(arg.Value)
	if text, ok := arg.Value.(string); ok {
		arg.Value = []byte(text)
	}
	return err
}

func (c connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	tx, err := c.Conn.BeginTx(ctx, options)
	return tx, c.again(ctx, err)
}

func (c connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := c.Conn.QueryContext(ctx, query, args)
	return rows, c.again(ctx, err)
}

func (c connection) ExecContext(ctx context.Context, statement string, args []driver.NamedValue) (driver.Result, error) {
	result, err := c.Conn.ExecContext(ctx, statement, args)
	if err != nil && c.hungUp() {
		err = errSilent
	}
	return result, err
}

// again has database/sql take another connection if the server has closed this one.
// It does so only outside a transaction, where nothing is ever written.
func (c connection) again(ctx context.Context, err error) error {
	switch {
	case err == nil || ctx.Err() != nil:
	case c.hungUp():
		return errSilent
	case c.pgx().IsClosed():
		return fmt.Errorf("%w: %w", driver.ErrBadConn, err)
	}
	return err
}

// hungUp asks the socket, as pgx may report no more than that it is closed.
func (c connection) hungUp() bool {
	socket := c.pgx().PgConn().Conn()
	if secured, ok := socket.(*tls.Conn); ok {
		socket = secured.NetConn()
	}
	own, ok := socket.(*impatient)
	return ok && own.hungUp.Load()
}

// impatient hangs up when a read or a write takes too long. Deadlines are pgx's to set.
type impatient struct {
	net.Conn
	limit  time.Duration
	hungUp atomic.Bool
}

func (c *impatient) Read(p []byte) (int, error)  { return c.within(c.Conn.Read, p) }
func (c *impatient) Write(p []byte) (int, error) { return c.within(c.Conn.Write, p) }

func (c *impatient) within(move func([]byte) (int, error), p []byte) (int, error) {
	defer time.AfterFunc(c.limit, func() {
		c.hungUp.Store(true)
		_ = c.Close()
	}).Stop()
	return move(p)
}
