package main

import (
	"bufio"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
)

func auditCommand() *cobra.Command {
	return group("audit", "Verify, search and export the audit log", "  gateway audit search --config site/gateway.yaml --kind signature",
		auditVerifyCommand(), auditSearchCommand(), auditExportCommand(), auditCheckpointCommand(), auditKeyCommand())
}

// auditSite is where a command finds the log. No key is ever opened.
type auditSite struct{ config, state string }

func auditSiteFlags(cmd *cobra.Command) *auditSite {
	site := &auditSite{}
	configFlag(cmd, &site.config)
	cmd.Flags().StringVar(&site.state, "state", "", "the state `folder` or a copy of it, or a postgres:// URL, in place of --config")
	cmd.MarkFlagsMutuallyExclusive("config", "state")
	return site
}

func (site *auditSite) locate() (state string, settings config.Audit, err error) {
	if store.HasPassword(site.state) {
		return "", settings, errors.New("other users can see a password in --state; put it in PGPASSWORD or ~/.pgpass")
	} else if site.state != "" {
		return site.state, settings, nil
	}
	if state, settings, err = config.LoadAudit(site.config); err != nil {
		err = fmt.Errorf("%w\nname the site with --config FILE, or its state with --state FOLDER", err)
	}
	return state, settings, err
}

// read runs work on the log, with a buffer for its output. Its error is failed work.
func (site *auditSite) read(cmd *cobra.Command, work func(log audit.Reader, out *bufio.Writer) error) error {
	state, _, err := site.locate()
	if err != nil {
		return err
	}
	log, err := store.OpenReadOnly(cmd.Context(), state)
	if err != nil {
		return err
	}
	defer log.Close()
	out := bufio.NewWriter(cmd.OutOrStdout())
	if err = work(log, out); err == nil {
		err = out.Flush()
	}
	if err != nil {
		_ = out.Flush() // what was found before
		return failure{err}
	}
	return nil
}

// onLatestCheckpoint makes cmd print something of the latest checkpoint.
func onLatestCheckpoint(cmd *cobra.Command, show func(audit.Checkpoint) []byte) *cobra.Command {
	site := auditSiteFlags(cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(*cobra.Command, []string) error {
		return site.read(cmd, func(log audit.Reader, out *bufio.Writer) error {
			stored, err := log.LatestCheckpoint(cmd.Context())
			if err != nil {
				return err
			} else if stored.Line == nil {
				return errors.New("the log has no checkpoint yet; a gateway signs one just after it starts")
			}
			c, err := audit.ParseCheckpoint(stored.Line)
			if err != nil {
				return fmt.Errorf("the latest checkpoint: %w; run gateway audit verify", err)
			}
			_, err = out.Write(show(c))
			return err
		})
	}
	return cmd
}

func auditCheckpointCommand() *cobra.Command {
	cmd := onLatestCheckpoint(&cobra.Command{
		Use:     "checkpoint",
		Short:   "Print the latest checkpoint, to keep on another machine",
		Example: "  gateway audit checkpoint --config site/gateway.yaml >> checkpoints.jsonl",
	}, func(c audit.Checkpoint) []byte { return append(c.Line(), '\n') })
	cmd.Flags().Bool("json", true, "print JSON, as it always does")
	return cmd
}

func auditKeyCommand() *cobra.Command {
	var asJSON bool
	cmd := onLatestCheckpoint(&cobra.Command{
		Use:   "key",
		Short: "Print the public key that signed the latest checkpoint",
		Long: "Print the public key that signed the latest checkpoint. It comes from the log itself,\n" +
			"so take it while you trust the log, and keep it elsewhere for gateway audit verify --key.",
		Example: "  gateway audit key --config site/gateway.yaml > audit.pub",
	}, func(c audit.Checkpoint) []byte {
		if !asJSON {
			return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: c.Key})
		}
		line, _ := json.Marshal(struct { // no member can fail
			Key    []byte `json:"key"`
			SHA256 string `json:"key_sha256"`
		}{c.Key, audit.Digest(c.Key)})
		return append(line, '\n')
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON in place of PEM")
	return cmd
}
