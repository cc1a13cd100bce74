package roster

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/pki"
)

const (
	defaultPageSize = 500
	maxEntries      = 500_000
	requestTimeout  = time.Minute
)

// server returns where to connect, unless a password or the answers could be read or altered on the way.
func (o LDAPOptions) server() (*url.URL, error) {
	u, err := url.Parse(o.URL)
	switch {
	case err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "" || u.User != nil || len(u.Path) > 1 || u.RawQuery != "":
		return nil, errors.New("the directory's address must be ldaps://HOST[:PORT] or ldap://HOST[:PORT], and nothing more") // it may hold a password
	case u.Scheme == "ldaps" && o.StartTLS:
		return nil, errors.New("StartTLS is for ldap://; ldaps:// has TLS already")
	case u.Scheme == "ldap" && !o.StartTLS && !loopback.Is(u.Host):
		return nil, fmt.Errorf("%s is not this machine; use ldaps:// or StartTLS", u.Host)
	}
	u.Host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), map[string]string{"ldap": ldap.DefaultLdapPort, "ldaps": ldap.DefaultLdapsPort}[u.Scheme]))
	return u, nil
}

// connect returns a connection that closes when ctx ends.
func (o LDAPOptions) connect(ctx context.Context) (*ldap.Conn, error) {
	server, err := o.server()
	if err != nil {
		return nil, err
	}
	var password string
	if o.BindDN != "" {
		if password, err = pki.ReadSecret(o.Password, "."); err != nil {
			return nil, fmt.Errorf("the password: %w", err)
		}
	} else if o.Password != "" {
		return nil, errors.New("a password needs the name to bind with")
	}
	socket, err := loopback.Transport(nil).DialContext(ctx, "tcp", server.Host)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: server.Hostname(), RootCAs: o.Roots}
	stream := socket
	// The library's timeout does not cover a handshake.
	stalled := time.AfterFunc(requestTimeout, func() { _ = socket.Close() })
	defer stalled.Stop()
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	if server.Scheme == "ldaps" {
		secured := tls.Client(socket, config)
		if err := secured.HandshakeContext(ctx); err != nil {
			return nil, fmt.Errorf("TLS with %s: %w", server.Host, err)
		}
		stream = secured
	}
	conn := ldap.NewConn(stream, stream != socket)
	conn.SetTimeout(requestTimeout)
	conn.Start()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if o.StartTLS {
		if err := conn.StartTLS(config); err != nil {
			return nil, fmt.Errorf("StartTLS with %s: %w", server.Host, err)
		}
	}
	if o.BindDN != "" {
		if err := conn.Bind(o.BindDN, password); err != nil {
			return nil, fmt.Errorf("binding as %q: %w", o.BindDN, err)
		}
	}
	return conn, nil
}

// search visits all entries under base, a page at a time (RFC 2696). A partial answer is an error.
func (d *directory) search(base, filter string, attributes []string, visit func(*ldap.Entry) error) error {
	paging := ldap.NewControlPaging(cmp.Or(d.PageSize, defaultPageSize))
	request := ldap.NewSearchRequest(base, ldap.ScopeWholeSubtree, ldap.NeverDerefAliases, 0, 0, false, filter, attributes, []ldap.Control{paging})
	for seen := 0; seen <= maxEntries; {
		page, err := d.conn.Search(request)
		if err != nil {
			return fmt.Errorf("searching %q: %w", base, err)
		}
		for _, referral := range page.Referrals {
			d.note("the referral to %q was not followed", referral)
		}
		for _, entry := range page.Entries {
			if err := visit(entry); err != nil {
				return fmt.Errorf("%q: %w", entry.DN, err)
			}
		}
		answer, ok := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
		if !ok || len(answer.Cookie) == 0 {
			return nil
		}
		paging.SetCookie(answer.Cookie)
		seen += max(len(page.Entries), 1)
	}
	return fmt.Errorf("more than %d entries under %q; narrow the base or the filter", maxEntries, base)
}
