package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rolegate/rolegate/internal/remote"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/source"
)

type signFlags struct {
	order       remote.Order
	login       loginFlags
	out         string
	yes, asJSON bool
}

func signCommand() *cobra.Command {
	var f signFlags
	cmd := &cobra.Command{
		Use:   "sign ADDRESS FILE",
		Short: "Have a document signed with your position's key",
		Long: "Show a document and as whom it will be signed, ask, and send it to the signing route at ADDRESS.\n" +
			"It needs gateway login, and has the card sign again if the policy asks for that.",
		Example: "  gateway sign https://shop.example.org/orders order.json --as Buyer@North --out order.jws",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("name the route's address and the document: gateway sign ADDRESS FILE")
			}
			return f.run(cmd, args[0], args[1])
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "the new `file` for the result, or for the supplier's reply (default: standard output)")
	flags.StringVar(&f.order.Position, "as", "", "the `position`, as Role@Unit (default: the session's)")
	flags.StringVar(&f.order.MediaType, "type", "", "the document's media `type` (default: by its first bytes)")
	flags.StringVar(&f.order.Key, "idempotency-key", "", "repeat the attempt that had this `key`")
	flags.StringVar(&f.login.card, "card", "", "as for gateway login, if the card must sign again: a pkcs11: `URI`")
	flags.StringVar(&f.login.module, "module", "", "as for gateway login: the `path` of the card's module")
	flags.BoolVar(&f.yes, "yes", false, "sign without asking")
	flags.BoolVar(&f.asJSON, "json", false, "with --out, print what was done as JSON")
	return cmd
}

func (f signFlags) run(cmd *cobra.Command, address, file string) (err error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" || u.Host == "" || u.User != nil || strings.ContainsAny(address, "?#") {
		return errors.New("give the signing route's address without a query, such as https://shop.example.org/orders")
	}
	if f.order.Document, err = source.ReadBytes(file, signing.MaxDocument); err != nil {
		return err
	}
	f.order.Address, f.order.Key = address, cmp.Or(f.order.Key, rand.Text())
	f.order.MediaType = cmp.Or(f.order.MediaType, signing.TypeOf(f.order.Document))
	switch {
	case !f.yes && !isTerminal(cmd.InOrStdin()):
		return errors.New("there is no terminal on which to ask; add --yes")
	case f.asJSON && f.out == "":
		return errors.New("--json needs --out, as the result would go to standard output too")
	}
	// The file is made first, so that a signature always has somewhere to go.
	out := cmd.OutOrStdout()
	if f.out != "" {
		created, err := os.OpenFile(f.out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return fmt.Errorf("--out: %w", err)
		}
		defer func() {
			if info, err := created.Stat(); created.Close() == nil && err == nil && info.Size() == 0 {
				_ = os.Remove(f.out)
			}
		}()
		out = created
	}
	if err := f.sign(cmd, "https://"+u.Host, out); err != nil {
		return failure{err}
	}
	return nil
}

func isTerminal(stream io.Reader) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (f signFlags) sign(cmd *cobra.Command, service string, out io.Writer) error {
	ctx := cmd.Context()
	client, err := remote.Open()
	if err != nil {
		return err
	}
	if err := client.Join(ctx, service); err != nil {
		return err
	}
	if err := client.Signs(ctx, f.order.Address); err != nil {
		return err
	}
	var preview signing.Preview
	if err := f.withFreshCard(cmd, client, service, func() (err error) {
		preview, err = client.Preview(ctx, f.order)
		return err
	}); err != nil {
		return err
	}
	if f.order.Position = preview.Position; !f.yes && !f.agreed(cmd, preview) {
		return errors.New("nothing was signed")
	}
	var result remote.Result
	if err = f.withFreshCard(cmd, client, service, func() (err error) {
		result, err = client.Sign(ctx, f.order)
		return err
	}); err == nil {
		_, err = out.Write(result.Body)
	}
	if refusal, ok := errors.AsType[*remote.Refusal](err); err != nil && (!ok || refusal.Status >= 500) {
		return fmt.Errorf("%w\nto try again without signing twice, add --idempotency-key %s", err, f.order.Key)
	} else if err != nil {
		return err
	}
	return f.report(cmd, preview, result)
}
