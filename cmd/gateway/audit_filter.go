package main

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/source"
)

func auditFilterFlags(cmd *cobra.Command) *review.Filter {
	f := &review.Filter{}
	flagOf(cmd, &f.From, parsePositive, "from", "begin with the record of this `number`")
	flagOf(cmd, &f.Since, parseAuditTime, "since", "from this `time` on: 2026-03-01 (UTC), 2026-03-01T09:00:00+01:00, or 90m, 24h or 7d ago")
	flagOf(cmd, &f.Until, parseAuditTime, "until", "before this `time`")
	flagOf(cmd, &f.Kind, wordAmong(audit.Login, audit.SessionEnd, audit.Switch, audit.Decision, audit.Signature, audit.Change),
		"kind", "this `kind`: login, session-end, switch, decision, signature or change")
	flagOf(cmd, &f.Outcome, wordAmong(audit.Allow, audit.Deny, audit.Error), "outcome", "this `outcome`: allow, deny or error")
	flagOf(cmd, &f.Subject, notEmpty, "subject", "the subject's `name`")
	flagOf(cmd, &f.Position, notEmpty, "position", "the position, as `Role@Unit`")
	flagOf(cmd, &f.Action, notEmpty, "action", "the action's `name`")
	flagOf(cmd, &f.Object, func(text string) (string, error) { return notEmpty(strings.Trim(text, "/")) }, "object", "the object at this `path`, or below it")
	flagOf(cmd, &f.Session, notEmpty, "session", "the session's `id`")
	flagOf(cmd, &f.RequestID, notEmpty, "request-id", "the request's `id`")
	flagOf(cmd, &f.SHA256, func(path string) ([]string, error) { return fromFile(path, digestsOf) }, "file", "the signature or the signed document in this `file`")
	flagOf(cmd, &f.SHA256, func(text string) ([]string, error) {
		var hash audit.Hash
		err := hash.UnmarshalText([]byte(strings.ReplaceAll(strings.TrimSpace(text), ":", "")))
		return []string{hash.String()}, err
	}, "sha256", "the signature, document or signing certificate with this `hash`")
	cmd.MarkFlagsMutuallyExclusive("file", "sha256")
	cmd.Args = cobra.NoArgs
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if !f.Until.IsZero() && !f.Since.Before(f.Until) {
			return errors.New("--until must be later than --since; a date means the start of that day")
		}
		return nil
	}
	return f
}

// notEmpty keeps a script's unset variable from selecting every record.
func notEmpty(text string) (string, error) {
	if text == "" {
		return "", errors.New("give a value, or leave the flag out")
	}
	return text, nil
}

func parsePositive(text string) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 1 {
		return 0, errors.New("write a whole number, from 1")
	}
	return n, nil
}

func wordAmong[Word ~string](words ...Word) func(string) (Word, error) {
	return func(text string) (Word, error) {
		if word := Word(strings.ToLower(text)); slices.Contains(words, word) {
			return word, nil
		}
		var known []string
		for _, word := range words {
			known = append(known, string(word))
		}
		return "", errors.New(source.Suggest(text, known))
	}
}

func parseAuditTime(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, err := strconv.ParseUint(number, 10, 16); err == nil {
			return clock()().AddDate(0, 0, -int(days)), nil
		}
	} else if ago, err := time.ParseDuration(text); err == nil && ago > 0 {
		return clock()().Add(-ago), nil
	}
	return time.Time{}, errors.New("write a date (2026-03-01), a time with its zone (2026-03-01T09:00:00Z), or how long ago (90m, 24h, 7d)")
}

// digestsOf returns the hashes by which a record may know a file. Whoever has a
// signature can change its bytes and keep it valid, but not what its key signed.
func digestsOf(r io.Reader) ([]string, error) {
	start, err := io.ReadAll(io.LimitReader(r, signature.MaxSigned+1))
	if err != nil {
		return nil, err
	}
	digests, err := fileDigests(io.MultiReader(bytes.NewReader(start), r))
	if signed, notSigned := signature.SignedDigest(start); notSigned == nil {
		digests = append(digests, fmt.Sprintf("%x", signed))
	}
	return digests, err
}

// fileDigests also hashes a file without the line end that saving may have added, as to a JWS.
func fileDigests(r io.Reader) ([]string, error) {
	hash, reader := sha256.New(), bufio.NewReader(r)
	const longestEnd = 2
	for {
		chunk, err := reader.Peek(reader.Size())
		if errors.Is(err, io.EOF) {
			trimmed := bytes.TrimSuffix(bytes.TrimSuffix(chunk, []byte("\n")), []byte("\r"))
			hash.Write(trimmed)
			without := fmt.Sprintf("%x", hash.Sum(nil))
			hash.Write(chunk[len(trimmed):])
			return []string{fmt.Sprintf("%x", hash.Sum(nil)), without}, nil
		} else if err != nil {
			return nil, err
		}
		n, _ := hash.Write(chunk[:len(chunk)-longestEnd])
		_, _ = reader.Discard(n) // they are buffered
	}
}
