package backup

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rolegate/rolegate/internal/store"
)

const opening = `{"rolegate_backup":`

var errCut = errors.New("the file is cut short: its last line is missing")

// reader undoes what a copy by way of Windows does to a file: a byte-order mark, UTF-16 and CRLF.
type reader struct {
	Header
	Summary // once the rows have been read

	ctx    context.Context
	lines  *bufio.Scanner
	number int
	sum    hash.Hash
}

func newReader(ctx context.Context, file io.Reader) (*reader, error) {
	text := bufio.NewReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	if start, err := text.Peek(256); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if !bytes.HasPrefix(bytes.TrimSpace(start), []byte(opening)) {
		return nil, errors.New("it does not begin as gateway backup writes a file; unpack it if it is compressed, and do not format it again")
	}
	r := &reader{ctx: ctx, lines: bufio.NewScanner(text), sum: sha256.New()}
	r.lines.Buffer(nil, maxLine)
	line, err := r.next()
	if err != nil {
		return nil, err
	}
	// A later format may spell the other members differently.
	if err = json.Unmarshal(line, &r.Header); r.Format > format {
		return nil, fmt.Errorf("a newer gateway wrote it (format %d, this one knows %d); run that version", r.Format, format)
	} else if err != nil || r.Format != format {
		return nil, r.damaged()
	}
	r.count(line)
	return r, nil
}

func (r *reader) next() ([]byte, error) {
	for r.lines.Scan() {
		r.number++
		if line := bytes.Trim(r.lines.Bytes(), " \t\r\x1a"); len(line) > 0 {
			return line, r.ctx.Err()
		}
	}
	if err := r.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, fmt.Errorf("line %d is longer than the limit of %d bytes", r.number+1, maxLine)
	} else if err != nil {
		return nil, err
	}
	return nil, errCut
}

func (r *reader) count(line []byte) {
	r.sum.Write(line)
	r.sum.Write([]byte{'\n'})
}

func (r *reader) damaged() error {
	return fmt.Errorf("line %d is damaged or cut short; use another copy", r.number)
}

// rows ends with an error unless the whole file is as it was written.
func (r *reader) rows(yield func(store.Row, error) bool) {
	var table *store.Table
	for rows := int64(0); ; {
		line, err := r.next()
		switch {
		case err != nil:
		case bytes.HasPrefix(line, []byte(`{"rows":`)):
			if err = r.end(line, rows); err == nil {
				return
			}
		case line[0] == '{':
			if table = new(store.Table); json.Unmarshal(line, table) != nil {
				err = r.damaged()
			}
		default:
			rows++
			if values, ok := parseRow(line); !ok || table == nil || len(values) != len(table.Columns) {
				err = r.damaged()
			} else if !yield(store.Row{Table: table, Values: values}, nil) {
				return
			}
		}
		if err != nil {
			yield(store.Row{}, err)
			return
		}
		r.count(line)
	}
}

func (r *reader) end(line []byte, rows int64) error {
	if json.Unmarshal(line, &r.Summary) != nil {
		return r.damaged()
	} else if r.Summary != (Summary{rows, hex.EncodeToString(r.sum.Sum(nil))}) {
		return errors.New("the file was changed: its checksum does not match; use another copy")
	}
	if _, err := r.next(); err == nil {
		return fmt.Errorf("line %d comes after the backup's end; a file holds one backup", r.number)
	} else if !errors.Is(err, errCut) {
		return err
	}
	return nil
}

func parseRow(line []byte) (values []any, ok bool) {
	var spelled []json.RawMessage
	err := json.Unmarshal(line, &spelled)
	for _, raw := range spelled {
		var value any
		switch raw[0] {
		case '"':
			var text string
			err = json.Unmarshal(raw, &text)
			value = []byte(text)
		case '{':
			var data binary
			err = json.Unmarshal(raw, &data)
			value = data.Bytes
		case 't', 'f':
			value = raw[0] == 't'
		case 'n':
		default:
			value, err = strconv.ParseInt(string(raw), 10, 64)
		}
		if values = append(values, value); err != nil {
			break
		}
	}
	return values, err == nil
}
