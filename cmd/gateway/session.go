package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/session"
)

func sessionCommand() *cobra.Command {
	return group("session", "List and end sessions, and rotate the key of their cookies", "  gateway session list --config site/gateway.yaml",
		sessionListCommand(), sessionEndCommand(), sessionRotateCommand())
}

// onSessions runs work on the state of the site at path, which must have been used. Its error is failed work.
func onSessions(cmd *cobra.Command, path string, writing bool, work func(*store.Store, config.Session) error) error {
	state, settings, err := config.LoadSession(path)
	if err != nil {
		return err
	}
	// First to read, so that a mistaken path makes no state.
	s, err := store.OpenReadOnly(cmd.Context(), state)
	if err == nil && writing {
		_ = s.Close()
		s, err = store.OpenShared(cmd.Context(), state)
	}
	if err == nil {
		defer s.Close()
		err = work(s, settings)
	}
	if err != nil {
		return failure{err}
	}
	return nil
}

type listedSession struct {
	ID       session.ID `json:"id"`
	Subject  string     `json:"subject"`
	Position string     `json:"position,omitempty"`
	Address  string     `json:"address"`
	Card     string     `json:"card"`
	Created  time.Time  `json:"created"`
	Seen     time.Time  `json:"seen"`
	Expires  time.Time  `json:"expires"`
}

func sessionListCommand() *cobra.Command {
	var path string
	var subjects []string
	var asJSON bool
	cmd := configFlag(&cobra.Command{
		Use:     "list",
		Short:   "List the live sessions, by subject",
		Example: "  gateway session list --config site/gateway.yaml --subject anna",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return onSessions(cmd, path, false, func(s *store.Store, settings config.Session) error {
				records, err := s.LoadSessions(cmd.Context())
				if err != nil {
					return err
				}
				list := liveSessions(records, subjects, settings, clock()())
				if asJSON {
					return json.NewEncoder(cmd.OutOrStdout()).Encode(list)
				}
				table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
				fmt.Fprintln(table, "ID\tSUBJECT\tPOSITION\tADDRESS\tCREATED\tSEEN\tEXPIRES")
				for _, l := range list {
					fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", l.ID, inert(l.Subject), inert(cmp.Or(l.Position, "-")), l.Address,
						l.Created.Format(time.RFC3339), l.Seen.Format(time.RFC3339), l.Expires.Format(time.RFC3339))
				}
				return table.Flush()
			})
		},
	}, &path)
	cmd.Flags().StringArrayVar(&subjects, "subject", nil, "only those of this `subject`; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the sessions as JSON")
	return cmd
}

// liveSessions would rather show one that has just gone idle than hide one whose activity is yet to be stored.
func liveSessions(records []session.Record, subjects []string, settings config.Session, now time.Time) []listedSession {
	list := []listedSession{}
	for _, r := range records {
		expires := r.Created.Add(min(settings.Lifetime, r.Expires.Sub(r.Created)))
		if !now.Before(expires) || now.Sub(r.Seen) > settings.Idle+settings.Idle/5 || subjects != nil && !slices.Contains(subjects, r.Subject) {
			continue
		}
		l := listedSession{r.ID, r.Subject, r.Position, r.Address.String(), "", r.Created.UTC(), r.Seen.UTC(), expires.UTC()}
		if len(r.Chain) > 0 {
			l.Card = audit.Digest(r.Chain[0])
		}
		list = append(list, l)
	}
	slices.SortFunc(list, func(a, b listedSession) int {
		return cmp.Or(cmp.Compare(a.Subject, b.Subject), a.Created.Compare(b.Created))
	})
	return list
}

func sessionEndCommand() *cobra.Command {
	var path, why string
	var which store.Ending
	var asJSON bool
	cmd := configFlag(&cobra.Command{
		Use:   "end (ID... | --subject NAME | --all)",
		Short: "End sessions, with their streams and sign-ons",
		Long: "End sessions, with their streams and sign-ons, and record that in the audit log. It works beside a running gateway.\n" +
			"Whoever has the card can log in again: to prevent that, revoke it or deactivate its holder.",
		Example: `  gateway session end --config site/gateway.yaml --subject anna --why "laptop stolen"`,
		RunE: func(cmd *cobra.Command, ids []string) error {
			for _, id := range ids {
				which.IDs = append(which.IDs, session.ID(id))
			}
			if which.All == (len(ids)+len(which.Subjects) > 0) {
				return errors.New("name sessions by the ids from gateway session list or with --subject, or else give --all")
			}
			return onSessions(cmd, path, true, func(s *store.Store, _ config.Session) error {
				ended, err := s.EndSessions(cmd.Context(), which, why, clock()())
				if _, unknown := errors.AsType[store.NoSessionError](err); unknown {
					return fmt.Errorf("%w, so none was ended\nsee gateway session list; for all of one person's, write --subject NAME", err)
				} else if err != nil {
					return err
				} else if ended == nil && !which.All {
					return fmt.Errorf("there is no session of %q\nsee gateway session list for how subjects are spelled", which.Subjects)
				}
				if !confirmed(cmd.Context(), s, ended) {
					fmt.Fprintln(cmd.ErrOrStderr(), "warning: no gateway has confirmed this. If one is running, see its log; if none is, all is well.")
				}
				return printEnded(cmd, ended, asJSON)
			})
		},
	}, &path)
	cmd.Flags().StringArrayVar(&which.Subjects, "subject", nil, "end all of this `subject`'s; may be repeated")
	cmd.Flags().BoolVar(&which.All, "all", false, "end everybody's")
	cmd.Flags().StringVar(&why, "why", "", "the `reason`, for the audit log")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the ended sessions as JSON")
	return cmd
}

// confirmed waits until a gateway has dropped the sessions.
func confirmed(ctx context.Context, s *store.Store, ended []store.SessionKey) bool {
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		// A gateway confirms one command's sessions all at once.
		if waiting, err := s.EndedSessions(ctx); len(ended) == 0 || err == nil && !slices.Contains(waiting, ended[0]) {
			return true
		}
	}
	return false
}

func printEnded(cmd *cobra.Command, ended []store.SessionKey, asJSON bool) error {
	type item struct {
		ID      session.ID `json:"id"`
		Subject string     `json:"subject"`
	}
	list := []item{}
	for _, key := range ended {
		list = append(list, item{key.ID, key.Subject})
	}
	if asJSON {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(list)
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Sessions ended: %d.\n", len(list))
	return err
}

func sessionRotateCommand() *cobra.Command {
	var path string
	return configFlag(&cobra.Command{
		Use:     "rotate-key",
		Short:   "Replace the key that authenticates cookies, without logging anybody out",
		Example: "  gateway session rotate-key --config site/gateway.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return onSessions(cmd, path, true, func(s *store.Store, settings config.Session) error {
				starts, err := s.RotateCookieKey(cmd.Context(), clock()(), settings.Lifetime)
				if err == nil {
					_, err = fmt.Fprintf(cmd.OutOrStdout(), "New cookies get the new key from %s. The former key is accepted while sessions from before then last.\n",
						starts.UTC().Format(time.RFC3339))
				}
				return err
			})
		},
	}, &path)
}
