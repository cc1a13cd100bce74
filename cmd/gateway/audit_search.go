package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"reflect"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/review"
)

func auditSearchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "search",
		Short:   "Print the records that match, the oldest first",
		Example: "  gateway audit search --subject ann --since 24h\n  gateway audit search --file order.p7s --json",
	}
	site, filter := auditSiteFlags(cmd), auditFilterFlags(cmd)
	var limit int64
	var asJSON bool
	flagOf(cmd, &limit, parsePositive, "limit", "stop after this `number` of records")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each whole record as JSON, one a line")
	cmd.RunE = func(*cobra.Command, []string) error {
		return site.read(cmd, func(log audit.Reader, out *bufio.Writer) error {
			var count int64
			for found, err := range review.Search(cmd.Context(), log, *filter) {
				if err != nil {
					return err
				}
				if asJSON {
					_, err = fmt.Fprintf(out, "%s\n", found.Line)
				} else {
					_, err = fmt.Fprintln(out, review.Text(&found.Record))
				}
				if count++; err != nil || count == limit {
					return err
				}
			}
			if count == 0 && !asJSON {
				fmt.Fprintln(cmd.ErrOrStderr(), "No record matches.")
			}
			return nil
		})
	}
	return cmd
}

func auditExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write the log as JSON lines that can be verified, or as CSV",
		Long: "Write the log to standard output. JSON lines hold an unbroken run of records with their checkpoints,\n" +
			"so only --from, --since and --until apply to them. CSV takes every filter, and cannot be verified.",
		Example: "  gateway audit export > audit.jsonl\n  gateway audit export --csv --kind signature --since 2026-01-01 > signatures.csv",
	}
	site, f := auditSiteFlags(cmd), auditFilterFlags(cmd)
	var asCSV bool
	cmd.Flags().BoolVar(&asCSV, "csv", false, "write CSV for a spreadsheet")
	cmd.Flags().Bool("json", true, "write JSON lines")
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	cmd.RunE = func(*cobra.Command, []string) error {
		if !asCSV && !reflect.DeepEqual(*f, review.Filter{From: f.From, Since: f.Since, Until: f.Until}) {
			return errors.New("a chain with records left out cannot be verified; add --csv, or use gateway audit search --json")
		}
		return site.read(cmd, func(log audit.Reader, out *bufio.Writer) error {
			if asCSV {
				return exportCSV(cmd, log, *f, csv.NewWriter(out))
			}
			first, err := review.Export(cmd.Context(), log, *f, out)
			if err == nil && first > 1 {
				fmt.Fprintf(cmd.ErrOrStderr(), "This is a part of the log. Verify it with --from %d.\n", first)
			}
			return err
		})
	}
	return cmd
}

// exportCSV need not check its Flush: the buffer below table keeps the error for its own.
func exportCSV(cmd *cobra.Command, log audit.Reader, f review.Filter, table *csv.Writer) error {
	defer table.Flush()
	if err := table.Write(review.CSVHeader()); err != nil {
		return err
	}
	for found, err := range review.Search(cmd.Context(), log, f) {
		if err == nil {
			err = table.Write(review.CSVRow(&found.Record))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
