package main

import (
	"bufio"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/internal/logincard"
	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/internal/signing"
)

// withFreshCard repeats a call once, if all that it lacks is a fresh card login.
func (f signFlags) withFreshCard(cmd *cobra.Command, client *remote.Client, service string, call func() error) error {
	err := call()
	if refusal, ok := errors.AsType[*remote.Refusal](err); !ok || len(refusal.Needs) != 1 || refusal.Needs[0].Need != "fresh-card" {
		return err
	}
	printLine(cmd.ErrOrStderr(), 0, "Your card must sign again.")
	if err := f.login.signAgain(cmd, client); err != nil {
		return err
	}
	if err := client.Join(cmd.Context(), service); err != nil { // Another card has begun another session.
		return err
	}
	return call()
}

func (f loginFlags) signAgain(cmd *cobra.Command, client *remote.Client) error {
	wanted, err := f.wantedCard()
	if err != nil {
		return err
	}
	card, err := logincard.Find(wanted, clock()())
	if err != nil {
		return err
	}
	return signIn(cmd, client, card)
}

// agreed shows the file from this machine's copy of it, and asks.
func (f signFlags) agreed(cmd *cobra.Command, p signing.Preview) bool {
	w, o := cmd.ErrOrStderr(), f.order
	rows, _ := document.Rows(o.MediaType, o.Document) // The route has read it, if it can be read.
	for _, row := range rows {
		printLine(w, 1+row.Depth, "%s", strings.TrimSpace(row.Name+": "+row.Value))
	}
	if len(rows) == 0 {
		printLine(w, 0, "This document cannot be shown here. Read it before you sign.")
	}
	printLine(w, 0, "%d bytes of %s, SHA-256 %s", len(o.Document), o.MediaType, audit.Digest(o.Document))
	if p.Supplier != "" {
		printLine(w, 0, "It will be delivered to %s.", p.Supplier)
	}
	if p.Signed {
		fmt.Fprintf(w, "It has been signed as %s under this key. Go on? [y/N] ", p.Position)
	} else {
		fmt.Fprintf(w, "Sign it as %s (%s), in %s? [y/N] ", p.Position, p.Signer, strings.ToUpper(p.Format))
	}
	return saysYes(cmd)
}

func saysYes(cmd *cobra.Command) bool {
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-cmd.Context().Done():
		return false
	}
}

func (f signFlags) report(cmd *cobra.Command, p signing.Preview, result remote.Result) error {
	if f.asJSON {
		if err := policyEncoder(cmd.OutOrStdout()).Encode(struct {
			Position  string `json:"position"`
			Document  string `json:"document_sha256"`
			Signature string `json:"signature_sha256"`
			Key       string `json:"idempotency_key"`
			Status    int    `json:"status"`
			Replayed  bool   `json:"replayed"`
		}{p.Position, p.SHA256, result.SHA256, f.order.Key, result.Status, result.Replayed}); err != nil {
			return err
		}
	}
	switch {
	case p.Supplier == "":
		printLine(cmd.ErrOrStderr(), 0, "Signed as %s.", p.Position)
	case result.Status/100 == 2:
		printLine(cmd.ErrOrStderr(), 0, "Signed as %s, and delivered to %s.", p.Position, p.Supplier)
	case signing.Final(result.Status):
		return fmt.Errorf("it is signed, but %s answers with status %d", p.Supplier, result.Status)
	default:
		return fmt.Errorf("it is signed, but %s answers with status %d\nto deliver it again, add --idempotency-key %s", p.Supplier, result.Status, f.order.Key)
	}
	return nil
}
