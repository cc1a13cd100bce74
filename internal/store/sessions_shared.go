package store

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/rolegate/rolegate/session"
)

// listed matches the names in the JSON list $1, in PostgreSQL.
const listed = `= ANY (ARRAY(SELECT convert_to(value, 'UTF8') FROM json_array_elements_text(convert_from($1, 'UTF8')::json)))`

func listOf[Name ~string](names []Name) []byte {
	list, _ := json.Marshal(names) // strings cannot fail
	return list
}

// FindSessions implements session.SharedStore.
func (s *Store) FindSessions(ctx context.Context, ids []session.ID) (records []session.Record, err error) {
	rows, err := s.readers.QueryContext(ctx, `SELECT `+sessionColumns+` FROM sessions WHERE id `+listed, listOf(ids))
	if err != nil {
		return nil, err
	}
	return scanSessions(rows)
}

// AwaitSessions implements session.SharedStore.
func (s *Store) AwaitSessions(ctx context.Context) error { return s.CatchUp(ctx, OfSessions) }

// EditSessions implements session.SharedStore, in as many statements for a thousand as for one.
func (s *Store) EditSessions(ctx context.Context, ids []session.ID, edit func(*session.Record) bool) error {
	type row struct {
		ID       session.ID `json:"id"`
		Position string     `json:"position"`
		Tickets  string     `json:"tickets"`
		Signed   int64      `json:"signed"`
		Seen     int64      `json:"seen"`
	}
	rowOf := func(r session.Record) row {
		tickets, _ := json.Marshal(r.Tickets) // strings cannot fail
		return row{r.ID, r.Position, string(tickets), r.Signed.UnixMicro(), r.Seen.UnixMicro()}
	}
	return s.Commit(ctx, func(t *Tx) error {
		var changed []row
		var dropped, all []session.ID
		// A statement that fails is reported by the last.
		_ = t.query(func(rows *sql.Rows) error {
			r, err := scanSession(rows)
			if err != nil {
				return err
			}
			if before := rowOf(r); !edit(&r) {
				dropped, all = append(dropped, r.ID), append(all, r.ID)
			} else if after := rowOf(r); after != before {
				changed, all = append(changed, after), append(all, r.ID)
			}
			return nil
		}, `SELECT `+sessionColumns+` FROM sessions WHERE id `+listed, listOf(ids))
		if changed != nil {
			list, _ := json.Marshal(changed) // nor can numbers
			_ = t.exec(`UPDATE sessions SET position = convert_to(e.position, 'UTF8'), tickets = convert_to(e.tickets, 'UTF8'), signed = e.signed, seen = e.seen
				FROM json_to_recordset(convert_from($1, 'UTF8')::json) AS e (id text, position text, tickets text, signed bigint, seen bigint)
				WHERE sessions.id = convert_to(e.id, 'UTF8')`, list)
		}
		if dropped != nil {
			_ = t.exec(`DELETE FROM sessions WHERE id `+listed, listOf(dropped))
		}
		return t.announceSessions(all)
	})
}

func (t *Tx) announceSessions(ids []session.ID) error {
	if len(ids) == 0 {
		return t.err
	}
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = string(id)
	}
	return t.announce(OfSessions, names...)
}
