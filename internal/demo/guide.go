package demo

import (
	"fmt"
	"os"

	"github.com/rolegate/rolegate/internal/shell"
)

func (d *Demo) printCards() {
	out := d.opts.Out
	if d.site.cards == nil {
		fmt.Fprintf(out, "Using software keys, not cards: %v\n\nExample people:\n", d.site.whySoftware)
	} else {
		fmt.Fprintln(out, "Example people, each with a card in SoftHSM:")
	}
	for _, p := range people {
		pin := ""
		if d.site.cards != nil {
			pin = "PIN " + p.pin + "  "
		}
		fmt.Fprintf(out, "  %-6s %s%s\n", p.id, pin, p.about)
	}
	fmt.Fprintln(out)
}

func (d *Demo) printGuide() {
	out, url := d.opts.Out, d.hosts.URL
	fmt.Fprintf(out, "Try these in another terminal:\n\n  cd %s\n", shell.Quote(d.site.dir))
	if d.site.cards != nil {
		for _, variable := range d.site.cards.Env() {
			fmt.Fprintf(out, "  export %s\n", shell.Quote(variable))
		}
	}
	type line struct {
		who            person
		outcome, words string
	}
	lines := []line{
		{anna, "allowed", url("wiki.localhost", "/")},
		{anna, "denied to an engineer", url("orders.localhost", "/")},
		{anna, "allowed to a buyer", "-H 'Rolegate-Role: Buyer@Purchasing' " + url("orders.localhost", "/")},
		{anna, "allowed: the card signs each connection", url("api.localhost", "/")},
		{ben, "allowed", url("handbook.localhost", "/")},
		{carla, "refused: revoked", url("wiki.localhost", "/")},
		{dan, "refused: not enrolled", url("wiki.localhost", "/")},
	}
	if d.site.Shop {
		lines = append(lines, line{anna, "gets a cookie for the shop's signing route", url("shop.localhost", orderPath)},
			line{anna, "has an order signed and delivered", "-H 'Rolegate-Role: Buyer@Purchasing' --json '" + paper.Order + "' " + url("shop.localhost", orderPath)})
	}
	for _, try := range lines {
		id := try.who.id
		card := "--cert cards/" + id + ".pem"
		if d.site.cards != nil {
			card = fmt.Sprintf("--cert 'pkcs11:token=%s' --key 'pkcs11:token=%s;pin-value=%s'", id, id, try.who.pin)
		}
		fmt.Fprintf(out, "\n  # %s, %s\n  curl -sSL --cacert root.crt -b %s.jar -c %s.jar %s %s\n", id, try.outcome, id, id, card, try.words)
	}
	fmt.Fprintln(out, "\nThat folder holds gateway.yaml, gateway.log and policy/, which you can edit while the demo runs.")
	if d.site.spare != "" {
		d.printRevocation()
	}
	if !d.opts.Browser {
		fmt.Fprintln(out, "To see the pages, run gateway demo --browser.")
	}
	fmt.Fprintf(out, "Serving %s until Ctrl-C.\n", url(d.hosts.Host, "/"))
}

func (d *Demo) printRevocation() {
	program, err := os.Executable()
	if err != nil {
		program = "gateway"
	}
	fmt.Fprintf(d.opts.Out, `It also holds the CA that issued the cards. In the same terminal:

  # see the cards
  %[1]s ca list

  # revoke ben's: a second later, his curl line is refused
  %[1]s ca revoke --reason hold %[2]s

  # a hold can be undone
  %[1]s ca revoke --release %[2]s

`, shell.Quote(program), d.site.spare)
}
