package demo

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/pki"
)

// step is one request of the walk, and what must come of it.
type step struct {
	title      string
	who        person
	host, path string
	form       url.Values // makes it a POST, whose redirect is not followed
	order      string     // makes it a POST of JSON
	status     int
	reason     string // of a refusal
	revoke     bool   // the CA first revokes the card
}

var steps = []step{
	{title: "anna logs in with her card at the start page", who: anna, host: "gateway.localhost", path: "/", status: http.StatusOK},
	{title: "She is allowed to read the wiki", who: anna, host: "wiki.localhost", path: "/", status: http.StatusOK},
	{title: "As an engineer, she is denied the orders", who: anna, host: "orders.localhost", path: "/", status: http.StatusForbidden, reason: "denied"},
	{title: "She switches position to Buyer@Purchasing", who: anna, host: "gateway.localhost", path: "/position",
		form: url.Values{"position": {"Buyer@Purchasing"}}, status: http.StatusSeeOther},
	{title: "As a buyer she is allowed, and the service learns only that", who: anna, host: "orders.localhost", path: "/", status: http.StatusOK},
}

var shopSteps = []step{
	{title: "She opens the shop", who: anna, host: "shop.localhost", path: "/", status: http.StatusOK},
	{title: "She orders paper. The gateway signs with the buyers' key, and delivers", who: anna, host: "shop.localhost", path: orderPath,
		order: paper.Order, status: http.StatusOK},
	{title: "An order beyond her limit is not signed", who: anna, host: "shop.localhost", path: orderPath,
		order: rack.Order, status: http.StatusForbidden, reason: "denied"},
}

var logoutStep = step{title: "She logs out", who: anna, host: "gateway.localhost", path: "/logout", form: url.Values{}, status: http.StatusSeeOther}

var revocationSteps = []step{
	{title: "carla reads the handbook with a card that the site's CA has just issued", who: carla, host: "handbook.localhost", path: "/", status: http.StatusOK},
	{title: "She loses it, and the CA revokes it. Her session ends, and the card cannot log in again", who: carla, revoke: true,
		host: "handbook.localhost", path: "/", status: http.StatusUnauthorized, reason: "revoked"},
}

// In a folder without a CA, her card was revoked when it was made.
var revokedStep = step{title: "carla tries her revoked card", who: carla, host: "wiki.localhost", path: "/", status: http.StatusUnauthorized, reason: "revoked"}

func (d *Demo) walk(ctx context.Context, gateway *net.TCPAddr) error {
	roots, err := certs.ReadCertificates(d.site.path("root.crt"))
	if err != nil {
		return err
	}
	clients := map[person]*http.Client{}
	for _, p := range []person{anna, carla} {
		key, err := d.openCard(p)
		if err != nil {
			return err
		}
		defer key.Close()
		card := &tls.Certificate{PrivateKey: key}
		for _, c := range key.Certificates() {
			card.Certificate = append(card.Certificate, c.Raw)
		}
		client := loopback.Client(gateway, roots[0], card)
		defer client.CloseIdleConnections()
		client.Timeout, clients[p] = time.Minute, client
	}
	ending := []step{revokedStep}
	if d.site.CA {
		ending = revocationSteps
	}
	var shopping []step
	if d.site.Shop {
		shopping = shopSteps
	}
	for i, s := range slices.Concat(steps, shopping, []step{logoutStep}, ending) {
		fmt.Fprintf(d.opts.Out, "%d. %s\n", i+1, s.title)
		if s.revoke {
			if err := d.revoke(ctx, clients[s.who], s.who); err != nil {
				return fmt.Errorf("step %d: %w", i+1, err)
			}
		}
		if err := d.take(ctx, clients[s.who], s); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	fmt.Fprintln(d.opts.Out, "Every step went as it should.")
	return nil
}

// revoke returns when the gateway has noticed the new CRL, as it does by itself, or has had its time.
func (d *Demo) revoke(ctx context.Context, client *http.Client, p person) error {
	err := d.site.withCA(ctx, func(authority *ca.Authority) error { return revokeCard(ctx, authority, p) })
	status := http.StatusOK
	for deadline := time.Now().Add(30 * time.Second); err == nil && status == http.StatusOK && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
		status, _, err = d.send(ctx, client, step{host: d.hosts.Host, path: "/"})
	}
	return err
}

func (d *Demo) openCard(p person) (*pki.Key, error) {
	if d.site.cards == nil {
		return pki.Open(d.site.path("cards/"+p.id+".pem"), pki.Options{})
	}
	return pki.Open(d.site.cards.URI(p.id)+"&pin-value="+p.pin, pki.Options{})
}

func (d *Demo) take(ctx context.Context, client *http.Client, s step) error {
	before := d.backend.requests.Load()
	status, body, err := d.send(ctx, client, s)
	if err != nil {
		return err
	}
	seen := d.backend.requests.Load() - before
	var refusal struct {
		Reason, Detail string
		AllowedAs      []string `json:"allowed_as"`
	}
	shown := strings.TrimSpace(string(body))
	if strings.HasPrefix(shown, "<") {
		shown = "" // one of the gateway's pages
	} else if json.Unmarshal(body, &refusal) == nil {
		if shown = refusal.Detail; len(refusal.AllowedAs) > 0 {
			shown += " It would be allowed as " + strings.Join(refusal.AllowedAs, " or ") + "."
		}
	}
	fmt.Fprintln(d.opts.Out, strings.TrimRight(fmt.Sprintf("   %d %s  %s", status, http.StatusText(status), shown), " "))
	if refusal.Reason != "" {
		fmt.Fprintf(d.opts.Out, "   Requests that reached the backend: %d\n", seen)
	}
	fmt.Fprintln(d.opts.Out)
	if status != s.status || refusal.Reason != s.reason || (seen > 0) != (status == http.StatusOK && s.host != d.hosts.Host) {
		return fmt.Errorf("expected %d %s; got %d %s, and the backend saw %d requests", s.status, s.reason, status, refusal.Reason, seen)
	}
	return nil
}

func (d *Demo) send(ctx context.Context, client *http.Client, s step) (status int, body []byte, err error) {
	method, sender := http.MethodGet, *client
	mediaType := "application/x-www-form-urlencoded"
	if s.order != "" {
		method, mediaType = http.MethodPost, "application/json"
	} else if s.form != nil {
		method = http.MethodPost
		sender.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	}
	request, err := http.NewRequestWithContext(ctx, method, d.hosts.URL(s.host, s.path), strings.NewReader(s.order+s.form.Encode()))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", mediaType)
	reply, err := sender.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer reply.Body.Close()
	body, err = io.ReadAll(reply.Body)
	return reply.StatusCode, body, err
}
