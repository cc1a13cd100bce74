package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// pollInterval bounds the delay of a change whose notification is lost.
	pollInterval = 250 * time.Millisecond
	feedPage     = 1000
	feedLife     = 10 * time.Minute

	databaseNow = `(extract(epoch FROM clock_timestamp()) * 1000000)::bigint`
)

// Topic is a kind of thing that nodes keep in memory. Its text is a stored format.
type Topic string

// The topics, and what their changes name.
const (
	OfSessions   Topic = "sessions"    // ids
	OfGrants     Topic = "grants"      // ids
	OfPolicy     Topic = "policy"      // versions
	OfKeys       Topic = "keys"        // nothing
	OfCookieKeys Topic = "cookie keys" // nothing
	OfFetches    Topic = "fetches"     // the CRLs and OCSP answers in which a node has found news
	OfFolders    Topic = "folders"     // the digest of a policy folder that a node has loaded
)

var topics = []Topic{OfSessions, OfGrants, OfPolicy, OfKeys, OfCookieKeys, OfFetches, OfFolders}

// announce tells every node of a change, if and only if t is committed.
func (t *Tx) announce(topic Topic, names ...string) error {
	if !t.shared {
		return t.err
	}
	return t.exec(`WITH added AS (INSERT INTO changes (seq, time, topic, names) SELECT COALESCE(MAX(seq), 0) + 1, `+databaseNow+`, $1, $2 FROM changes)
		SELECT pg_notify('rolegate', '')`, topic, listOf(names))
}

// Announce tells every node of something that is not in the store.
func (s *Store) Announce(ctx context.Context, topic Topic, names ...string) error {
	if !s.Shared() {
		return nil
	}
	return s.Commit(ctx, func(t *Tx) error { return t.announce(topic, names...) })
}

// place is a change's place in the feed. Its time tells it from one that has got the same number after a restore.
type place struct{ seq, time int64 }

type change struct {
	place
	topic Topic
	names []string
}

func (n *node) changes(ctx context.Context, which string, args ...any) (all []change, err error) {
	ctx, cancel := context.WithTimeout(ctx, Lease)
	defer cancel()
	rows, err := n.db.QueryContext(ctx, `SELECT seq, time, topic, names FROM changes `+which, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var c change
		var names sql.RawBytes
		if err := rows.Scan(&c.seq, &c.time, &c.topic, &names); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(names, &c.names); err != nil {
			return nil, fmt.Errorf("change %d is damaged: %w", c.seq, err)
		}
		all = append(all, c)
	}
	return all, rows.Err()
}

func (n *node) skipToEnd(ctx context.Context) error {
	last, err := n.changes(ctx, `ORDER BY seq DESC LIMIT 1`)
	if err != nil {
		return err
	}
	if n.at = (place{}); len(last) > 0 {
		n.at = last[0].place
	}
	return nil
}

// poll returns what is new, or lost if the feed no longer has the place where this node was.
func (n *node) poll(ctx context.Context) (news []change, lost bool, err error) {
	news, err = n.changes(ctx, `WHERE seq >= $1 ORDER BY seq LIMIT $2`, n.at.seq, feedPage)
	switch {
	case err != nil:
		return nil, false, err
	case n.at.seq == 0 && (len(news) == 0 || news[0].seq == 1):
	case len(news) > 0 && news[0].place == n.at:
		news = news[1:]
	default:
		return nil, true, n.skipToEnd(ctx)
	}
	if len(news) > 0 {
		n.at = news[len(news)-1].place
	}
	return news, false, nil
}

// readFeed hands changes to the followers until ctx ends.
func (n *node) readFeed(ctx context.Context, every time.Duration) {
	for tick := time.Tick(every); ctx.Err() == nil; {
		asked := time.Now()
		news, lost, err := n.poll(ctx)
		if err != nil {
			n.fail(err)
			pause(ctx, pollInterval/2) // however many wait
			continue
		}
		if len(news) >= feedPage-1 {
			n.distribute(news, lost, time.Time{})
			continue
		}
		n.distribute(news, lost, asked)
		select {
		case <-ctx.Done():
		case <-tick:
		case <-n.wake:
		}
	}
}

// listen only hastens readFeed, which also reports a database that is away.
func (n *node) listen(ctx context.Context, config *pgx.ConnConfig) {
	within := func(step func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, Lease)
		defer cancel()
		return step(ctx)
	}
	for ; ctx.Err() == nil; pause(ctx, pollInterval) {
		c, err := pgx.ConnectConfig(ctx, config)
		if err != nil {
			continue
		}
		// To ask again after a silence shows whether the connection is still there.
		for within(func(ctx context.Context) error { _, err := c.Exec(ctx, `LISTEN rolegate`); return err }) == nil {
			for within(func(ctx context.Context) error { _, err := c.WaitForNotification(ctx); return err }) == nil {
				nudge(n.wake)
			}
		}
		_ = within(c.Close)
	}
}

// tidy drops what has run out. It keeps the last change, from which the numbers go on.
func (s *Store) tidy(ctx context.Context, keep time.Duration) error {
	return s.Commit(ctx, func(t *Tx) error {
		_ = t.exec(`DELETE FROM slips WHERE expires <= ` + databaseNow) // The last statement reports it.
		_ = t.exec(`DELETE FROM drafts WHERE expires <= `+databaseNow+` - $1`, keep.Microseconds())
		return t.exec(`DELETE FROM changes WHERE seq < (SELECT MAX(seq) FROM changes WHERE time <= `+databaseNow+` - $1)`, keep.Microseconds())
	})
}

func nudge(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// pause reports whether ctx goes on.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
