package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/policy"
)

const maxBatchBytes = 64 << 20

func policyCheckCommand() *cobra.Command {
	var dir, batch string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check --policy DIR [--batch FILE]",
		Short: "Load a policy and report its mistakes, or answer requests with it",
		Long: "Load a policy and report its mistakes. With --batch, read one JSON request a line\n" +
			"and print one JSON answer a line, decided by the code that the server runs.",
		Example: `  gateway policy check --policy examples/office
  echo '{"subject":"anna","action":"read","object":"wiki/home"}' |
    gateway policy check --policy examples/office --batch -`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := loadPolicy(cmd, dir)
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("batch") {
				return answerBatch(cmd, p, batch)
			}
			return summarisePolicy(cmd.OutOrStdout(), p, dir, asJSON)
		},
	}
	policyFlag(cmd, &dir)
	cmd.Flags().StringVar(&batch, "batch", "", "a `file` of requests, or - for standard input")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the summary as JSON (answers always are)")
	return cmd
}

func summarisePolicy(w io.Writer, p *policy.Policy, dir string, asJSON bool) error {
	summary := struct {
		Policy  string `json:"policy"`
		Apps    int    `json:"apps"`
		Objects int    `json:"objects"`
		Cards   int    `json:"cards"`
	}{dir, len(p.Apps()), len(p.Objects()), len(p.Enrolments())}
	if asJSON {
		return policyEncoder(w).Encode(summary)
	}
	_, err := fmt.Fprintf(w, "%s: ok (apps: %d, objects: %d, cards: %d)\n", dir, summary.Apps, summary.Objects, summary.Cards)
	return err
}

// answerBatch prints nothing if a line is wrong, so answers never slip out of step.
func answerBatch(cmd *cobra.Command, p *policy.Policy, path string) error {
	f, err := readBatch(cmd.InOrStdin(), path)
	if err != nil {
		return err
	}
	cases, err := decideLines(f, p, time.Now(), false)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	encoder := policyEncoder(out)
	for _, c := range cases {
		if err := encoder.Encode(c.policyAnswer); err != nil {
			return err
		}
	}
	return out.Flush()
}

func readBatch(stdin io.Reader, path string) (*source.File, error) {
	switch path {
	case "":
		return nil, errors.New("--batch needs a file, or - for standard input")
	case "-":
		data, err := io.ReadAll(io.LimitReader(stdin, maxBatchBytes+1))
		if err != nil {
			return nil, fmt.Errorf("standard input: %w", err)
		}
		if len(data) > maxBatchBytes {
			return nil, fmt.Errorf("standard input: larger than the limit of %d bytes", maxBatchBytes)
		}
		return source.Decode("standard input", data)
	}
	return source.Read(path, maxBatchBytes)
}
