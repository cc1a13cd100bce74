package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/logincard"
	"github.com/rolegate/rolegate/internal/pinprompt"
	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/internal/token"
)

type loginFlags struct {
	card, module, ca string
	status, asJSON   bool
}

func loginCommand() *cobra.Command {
	var f loginFlags
	cmd := &cobra.Command{
		Use:   "login [ADDRESS]",
		Short: "Log in from a terminal, with a card",
		Long: "Log in to the gateway whose start page is at ADDRESS, or else to the last one, and keep the ticket for other commands.\n" +
			"It finds the card's login certificate, and asks for the PIN once.",
		Example: "  gateway login https://gateway.example.org\n" +
			"  gateway login gateway.localhost:8443 --ca root.crt --card 'pkcs11:token=anna?module-name=softhsm2&pin-source=file:pin'\n" +
			"  gateway login --status",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case !f.status:
				return logIn(cmd, args, f)
			case len(args) > 0:
				return errors.New("--status shows the last login; give it no address")
			}
			client, err := remote.Open()
			if err != nil {
				return failure{err}
			}
			return printSession(cmd, client, f.asJSON)
		},
	}
	cmd.Flags().StringVar(&f.card, "card", "", "a pkcs11: `URI` that chooses the card or the certificate, and may have a pin-source")
	cmd.Flags().StringVar(&f.module, "module", "", "`path` of the card's PKCS#11 module")
	cmd.Flags().StringVar(&f.ca, "ca", "", "`file` of the CA of the gateway's certificate, in place of the system's")
	cmd.Flags().BoolVar(&f.status, "status", false, "only show who is logged in")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the session as JSON")
	for _, name := range []string{"card", "module", "ca"} {
		cmd.MarkFlagsMutuallyExclusive("status", name)
	}
	return cmd
}

func logIn(cmd *cobra.Command, args []string, f loginFlags) error {
	wanted, err := f.wantedCard()
	if err != nil {
		return err
	}
	client, err := f.client(args)
	if err != nil {
		return err
	}
	card, err := logincard.Find(wanted, clock()())
	if err == nil {
		err = signIn(cmd, client, card)
	}
	if err == nil {
		return printSession(cmd, client, f.asJSON)
	}
	for _, usage := range []error{logincard.ErrAmbiguous, logincard.ErrNoModule, token.ErrNotModule, pinprompt.ErrNoTerminal} {
		if errors.Is(err, usage) {
			return err
		}
	}
	return failure{err}
}

func signIn(cmd *cobra.Command, client *remote.Client, card *logincard.Card) error {
	if _, err := client.Challenge(cmd.Context()); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Logging in to %s with %s.\n", client.Gateway, card)
	key, err := card.Open(pinprompt.New(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr()))
	if err != nil {
		return err
	}
	defer key.Close()
	if err := client.LogIn(cmd.Context(), key, card.Certificate); err != nil {
		return err
	}
	if err := client.Ticket().Save(); err != nil {
		return errors.Join(fmt.Errorf("keeping the ticket: %w", err), client.LogOut(cmd.Context()))
	}
	return nil
}

func (f loginFlags) wantedCard() (uri pkcs11uri.URI, err error) {
	if uri = (pkcs11uri.URI{}); f.card != "" {
		if uri, err = pkcs11uri.Parse(f.card); err != nil {
			return nil, fmt.Errorf("--card: %w", err)
		}
	}
	switch {
	case uri.Has(pkcs11uri.PINValue):
		return nil, errors.New("--card: other users can see a PIN in a command line; leave it out and type it, or use pin-source=file:PATH")
	case f.module == "":
	case uri.Has(pkcs11uri.ModulePath) || uri.Has(pkcs11uri.ModuleName):
		return nil, errors.New("both --module and --card name a module; remove one")
	default:
		uri[pkcs11uri.ModulePath] = f.module
	}
	return uri, nil
}

// client goes on from the last ticket if that is for the same gateway.
func (f loginFlags) client(args []string) (*remote.Client, error) {
	ticket, err := remote.Load()
	if len(args) > 0 {
		var gateway string
		if gateway, err = remote.Origin(args[0]); gateway != ticket.Gateway {
			ticket = remote.Ticket{Gateway: gateway}
		}
	}
	if err != nil {
		return nil, err
	}
	if f.ca != "" {
		roots, err := certs.ReadCertificates(f.ca)
		if err != nil {
			return nil, fmt.Errorf("--ca: %w", err)
		}
		if ticket.Roots = nil; len(roots) == 0 {
			return nil, errors.New("--ca: the folder holds no certificate; name the CA's file")
		}
		for _, root := range roots {
			ticket.Roots = append(ticket.Roots, root.Raw)
		}
	}
	return ticket.Client()
}
