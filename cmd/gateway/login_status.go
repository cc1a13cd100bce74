package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/portal"
	"github.com/rolegate/rolegate/internal/remote"
)

func printSession(cmd *cobra.Command, client *remote.Client, asJSON bool) error {
	s, err := client.Session(cmd.Context())
	if refusal, ok := errors.AsType[*remote.Refusal](err); ok && refusal.Status == http.StatusUnauthorized {
		return failure{fmt.Errorf("%w\nrun gateway login", err)}
	}
	switch {
	case err != nil:
	case asJSON:
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
			Gateway string `json:"gateway"`
			portal.Session
		}{client.Gateway.String(), s})
	default:
		who := s.Subject
		if s.Position != "" {
			who += " (" + s.Position + ")"
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Logged in to %s as %s, until %s at the latest.\n",
			client.Gateway, who, s.Expires.Local().Format("2 January, 15:04 MST"))
	}
	if err != nil {
		return failure{err}
	}
	return nil
}
