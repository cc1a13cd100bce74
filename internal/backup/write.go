// Package backup writes a state as one file, and reads it back. docs/state.md
// defines the format, which every later release must read.
package backup

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/rolegate/rolegate/internal/store"
)

const (
	format  = 1
	maxLine = 512 << 20
)

// Header is a backup's first line.
type Header struct {
	Format   int       `json:"rolegate_backup"`
	Schema   int64     `json:"schema"`
	Created  time.Time `json:"created"`
	AuditKey []byte    `json:"audit_key,omitempty"` // the state folder's file
}

// Summary is a backup's last line.
type Summary struct {
	Rows   int64  `json:"rows"`
	SHA256 string `json:"sha256"` // of the lines before, each with a line feed
}

// binary spells bytes that are not UTF-8.
type binary struct {
	Bytes []byte `json:"base64"`
}

func write(w io.Writer, header Header, d store.Dump) (end Summary, err error) {
	out, sum := bufio.NewWriter(w), sha256.New()
	put := func(value any) error {
		line, err := json.Marshal(value)
		if err != nil {
			return err
		} else if line = append(line, '\n'); len(line) >= maxLine {
			return fmt.Errorf("a row is longer than the limit of %d bytes", maxLine)
		}
		sum.Write(line)
		_, err = out.Write(line)
		return err
	}
	header.Format, header.Schema = format, d.Schema
	if err := put(header); err != nil {
		return end, err
	}
	var table *store.Table
	for row, err := range d.Rows {
		if err == nil && row.Table != table {
			table, err = row.Table, put(row.Table)
		}
		if end.Rows++; err == nil {
			err = put(spell(row.Values))
		}
		if err != nil {
			return end, err
		}
	}
	end.SHA256 = hex.EncodeToString(sum.Sum(nil))
	if err := put(end); err != nil {
		return end, err
	}
	return end, out.Flush()
}

func spell(values []any) []any {
	for i, value := range values {
		if data, ok := value.([]byte); ok && utf8.Valid(data) {
			values[i] = string(data)
		} else if ok {
			values[i] = binary{data}
		}
	}
	return values
}
