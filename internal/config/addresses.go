package config

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/net/idna"

	"github.com/rolegate/rolegate/internal/yamltree"
)

// DefaultListen is on loopback, so that an unfinished site is not exposed.
const DefaultListen = "127.0.0.1:8443"

func (r *reader) readAddresses(top section) {
	c := r.config
	c.Listen, c.PublicPort = cmp.Or(r.listenAddress(top.get("listen")), DefaultListen), r.port(top.get("public_port"))
	c.Host = r.hostName(r.need(top, "host", "gateway.example.org"))
	c.LoginHost = r.hostName(r.need(top, "login_host", "login.example.org"))
	if c.Host != "" && c.Host == c.LoginHost {
		r.Report(top.get("login_host"), "login_host is the same as host", "give login its own name: only there does TLS ask for the card")
	}
}

func (r *reader) listenAddress(n *yamltree.Node) string {
	listen, ok := r.Text(n)
	if err := CheckListen(listen); ok && err != nil {
		r.Report(n, err.Error(), "write ADDRESS:PORT, such as 127.0.0.1:8443, or \":443\" for every address")
	}
	return listen
}

func (r *reader) port(n *yamltree.Node) int {
	text, ok := r.Text(n)
	port, err := strconv.ParseUint(text, 10, 16)
	if ok && (err != nil || port == 0) {
		r.Report(n, fmt.Sprintf("%q is not a port", text), "write a number from 1 to 65535")
	}
	return int(port)
}

// CheckListen fails unless address is HOST:PORT, where the host may be empty.
func CheckListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q is not an address with a port", address)
	}
	return nil
}

// hostName returns a name as browsers send it.
func (r *reader) hostName(n *yamltree.Node) string {
	text, ok := r.Text(n)
	if !ok {
		return ""
	}
	if net.ParseIP(strings.Trim(text, "[]")) != nil {
		r.Report(n, fmt.Sprintf("%q is an address, not a host name", text), "use a name: clients send no address in the TLS handshake")
		return ""
	}
	name, err := idna.New(idna.MapForLookup(), idna.VerifyDNSLength(true), idna.BidiRule()).ToASCII(strings.TrimSuffix(text, "."))
	if err != nil {
		r.Report(n, fmt.Sprintf("%q is not a host name", text), "write one name without scheme, port, path or wildcard, such as wiki.example.org")
		return ""
	}
	return name
}
