package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/pubkey"
	"github.com/rolegate/rolegate/internal/audit/review"
)

func auditVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify [FILE]",
		Short: "Check that the log, or an exported file, has not been changed",
		Long: "Check the log's hash chain and its checkpoints, or those of an exported FILE. Exit 1 if they do not hold.\n" +
			"Whoever can write the log can also sign it with another key, so pin yours with --key or audit.public_key.\n" +
			"Only an earlier checkpoint shows that the end was cut off.",
		Example: "  gateway audit verify --config site/gateway.yaml --checkpoint checkpoints.jsonl\n  gateway audit verify --key audit.pub export.jsonl",
		Args:    cobra.MaximumNArgs(1),
	}
	site := auditSiteFlags(cmd)
	var trust review.Trust
	var keys, checkpoints []string
	var asJSON bool
	cmd.Flags().StringArrayVar(&keys, "key", nil, "a `file` with a public key or a certificate to trust; may be repeated")
	cmd.Flags().StringArrayVar(&checkpoints, "checkpoint", nil, "a `file` with earlier checkpoints, such as the gateway's own log; may be repeated")
	flagOf(cmd, &trust.From, parsePositive, "from", "begin with the record of this `number`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if len(args) > 0 && site.state != "" {
			return errors.New("give a file or --state, not both")
		}
		if len(args) == 0 || cmd.Flags().Changed("config") {
			_, settings, err := site.locate()
			if err != nil {
				return err
			} else if settings.PublicKey != "" {
				keys = append(keys, settings.PublicKey)
			}
		}
		if err := readPins(cmd.Context(), &trust, keys, checkpoints); err != nil {
			return err
		}
		var report review.Report
		if len(args) > 0 {
			report, err = fromFile(args[0], func(r io.Reader) (review.Report, error) { return review.VerifyExport(cmd.Context(), r, trust) })
		} else {
			err = site.read(cmd, func(log audit.Reader, _ *bufio.Writer) (err error) {
				report, err = review.Verify(cmd.Context(), log, trust)
				return err
			})
		}
		if err != nil {
			return err
		}
		if !asJSON {
			printVerdict(cmd.OutOrStdout(), report)
		} else if err := json.NewEncoder(cmd.OutOrStdout()).Encode(report); err != nil {
			return failure{err}
		}
		if !report.Valid {
			return failure{errors.New("the log does not verify; keep a copy as it is, and compare it with a backup or an export")}
		}
		return nil
	}
	return cmd
}

func readPins(ctx context.Context, trust *review.Trust, keys, checkpoints []string) error {
	for _, path := range keys {
		found, err := pubkey.Read(path)
		if err != nil {
			return err
		}
		trust.Keys = append(trust.Keys, found...)
	}
	for _, path := range checkpoints {
		found, err := fromFile(path, func(r io.Reader) ([]audit.Checkpoint, error) { return review.ReadCheckpoints(ctx, r) })
		if err != nil {
			return err
		}
		trust.Earlier = append(trust.Earlier, found...)
	}
	return trust.Check()
}

// fromFile streams a file of any size to read.
func fromFile[Result any](path string, read func(io.Reader) (Result, error)) (result Result, err error) {
	file, err := os.Open(path)
	if err != nil {
		return result, err
	}
	defer file.Close()
	if result, err = read(file); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return result, err
}

func printVerdict(w io.Writer, r review.Report) {
	for _, fault := range r.Faults {
		fmt.Fprintln(w, fault.Message)
	}
	if !r.Valid {
		return
	}
	if r.Last < r.First {
		fmt.Fprintln(w, "The log is empty.")
		return
	}
	fmt.Fprintf(w, "The chain holds for %s.\n", review.Records(r.First, r.Last))
	if r.Pruned > 0 {
		fmt.Fprintf(w, "Pruned, by a signed statement: %s.\n", review.Records(1, r.Pruned))
	}
	for _, s := range r.Signers {
		fmt.Fprintf(w, "Key %s (%s) has signed up to record %d, first at %s.\n", s.Key, map[bool]string{true: "pinned", false: "not pinned"}[s.Pinned], s.Last, s.Since)
	}
	if r.Signed != "" {
		fmt.Fprintf(w, "The latest checkpoint is of record %d, at %s.\n", r.SignedThrough, r.Signed)
	}
	if r.SignedThrough < r.Last {
		fmt.Fprintf(w, "Not signed, so nothing vouches for: %s.\n", review.Records(max(r.SignedThrough+1, r.First), r.Last))
	}
	switch {
	case !r.Pinned:
		fmt.Fprintln(w, "No key is pinned, so a log that was rewritten and signed again would pass. Add --key or --checkpoint.")
	case r.Compared == 0:
		fmt.Fprintln(w, "No earlier checkpoint was given, so a log with its end cut off would pass. Add --checkpoint.")
	default:
		fmt.Fprintf(w, "Earlier checkpoints that agree: %d.\n", r.Compared)
	}
}
