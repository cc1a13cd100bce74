package review

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rolegate/rolegate/internal/audit"
)

// maxLine is above the longest record that can be written.
const maxLine = 1 << 20

// eachLine streams the lines that are not blank. It undoes what a copy by way of
// Windows does to a file: a byte-order mark, UTF-16 and CRLF.
func eachLine(ctx context.Context, r io.Reader, visit func(number int, line []byte) error) error {
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLine)
	number := 1
	for ; lines.Scan(); number++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if line := bytes.Trim(lines.Bytes(), " \t\r\x1a"); len(line) > 0 {
			if err := visit(number, line); err != nil {
				return err
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than the limit of %d bytes", number, maxLine)
	}
	return lines.Err()
}

// VerifyExport checks what Export wrote. An error means that r is not such a file, or could not be read.
func VerifyExport(ctx context.Context, r io.Reader, trust Trust) (Report, error) {
	v := newVerifier(trust)
	var last *end
	ended := false
	err := eachLine(ctx, r, func(_ int, line []byte) error {
		var e end
		switch ended = bytes.HasPrefix(line, []byte(endStart)) && json.Unmarshal(line, &e) == nil && bytes.Equal(line, e.line()); {
		case ended:
			last = &e // of parts that were joined, the last counts
		case bytes.HasPrefix(line, []byte(checkpointStart)):
			v.checkpoint(line)
		default:
			v.record(line)
		}
		return v.enough()
	})
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return Report{}, err
	case !v.begun && last == nil:
		return Report{}, errors.New("it has no record as gateway audit export writes them; CSV, and JSON that was formatted again or saved in another encoding, cannot be verified")
	case ended:
		return v.finish(audit.Head(*last)), nil
	case v.reached <= v.head.Seq:
		v.fault(v.head.Seq+1, Cut, "the file was cut: its end line is missing after record %d", v.head.Seq)
	}
	return v.finish(v.head), nil
}

// ReadCheckpoints returns the checkpoints among the lines of r, which may be the
// gateway's ordinary log, with or without a prefix that syslog gave each line.
func ReadCheckpoints(ctx context.Context, r io.Reader) ([]audit.Checkpoint, error) {
	var found []audit.Checkpoint
	err := eachLine(ctx, r, func(number int, line []byte) error {
		line = line[max(bytes.IndexByte(line, '{'), 0):]
		// Within a JSON string the quotes would be escaped, so no user's text passes for either.
		if !bytes.HasPrefix(line, []byte(checkpointStart)) && !bytes.Contains(line, []byte(`"msg":"audit checkpoint",`)) {
			return nil
		}
		c, err := audit.ParseCheckpoint(line)
		if err != nil {
			return fmt.Errorf("line %d is a damaged checkpoint (%w); copy it again", number, err)
		}
		found = append(found, c)
		return nil
	})
	if err == nil && len(found) == 0 {
		err = errors.New("it has no checkpoint; give what gateway audit checkpoint printed or the gateway's log, unchanged and in UTF-8")
	}
	return found, err
}
