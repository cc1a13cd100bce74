// Package review reads an audit log: it verifies, searches and exports one, in
// memory that does not grow with the log.
package review

import (
	"bytes"
	"encoding/json"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
)

// How the three kinds of line in an export begin.
const (
	recordStart     = `{"seq":`
	checkpointStart = `{"checkpoint":`
	endStart        = `{"end":`
)

// opening is the four members with which every record begins. It is read in
// place, as decoding each whole line would make verifying ten times slower.
type opening struct {
	seq      int64
	prev     audit.Hash
	time     time.Time
	decision bool
}

func readOpening(line []byte) (o opening, ok bool) {
	rest, ok := bytes.CutPrefix(line, []byte(recordStart))
	var values [4][]byte
	for i, next := range [...]string{`,"prev":"`, `","time":"`, `","kind":"`, `"`} {
		if !ok {
			return o, false
		}
		values[i], rest, ok = bytes.Cut(rest, []byte(next))
	}
	var err error
	o.seq, err = strconv.ParseInt(string(values[0]), 10, 64)
	o.decision = string(values[3]) == string(audit.Decision)
	return o, ok && err == nil && o.seq > 0 && o.prev.UnmarshalText(values[1]) == nil && o.time.UnmarshalText(values[2]) == nil
}

// end is an export's last line. It is not signed: it shows an accident, not an attack.
type end struct {
	Seq  int64      `json:"end"`
	Hash audit.Hash `json:"hash"`
}

func (e end) line() []byte {
	line, _ := json.Marshal(e) // no member can fail
	return line
}
