package config

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/internal/yamltree"
)

func (r *reader) readLimits(n *yamltree.Node) {
	s, d := r.section(n, "connections", "side_connections", "per_address", "per_subject", "timeouts"), limits.Default()
	address := r.section(s.get("per_address"), "connections", "handshakes", "logins", "exempt")
	subject := r.section(s.get("per_subject"), "sessions")
	timeouts := r.section(s.get("timeouts"), "header", "request", "idle")
	r.config.Limits = limits.Limits{
		Connections:        r.limit(s.get("connections"), d.Connections),
		SideConnections:    r.limit(s.get("side_connections"), d.SideConnections),
		AddressConnections: r.limit(address.get("connections"), d.AddressConnections),
		Handshakes:         r.limit(address.get("handshakes"), d.Handshakes),
		Logins:             r.limit(address.get("logins"), d.Logins),
		Sessions:           r.limit(subject.get("sessions"), d.Sessions),
		Header:             r.duration(timeouts.get("header"), d.Header),
		Request:            r.duration(timeouts.get("request"), d.Request),
		Idle:               r.duration(timeouts.get("idle"), d.Idle),
	}
	for _, item := range address.get("exempt").AsList() {
		if network, ok := r.network(item); ok {
			r.config.Limits.Exempt = append(r.config.Limits.Exempt, network)
		}
	}
}

func (r *reader) limit(n *yamltree.Node, fallback int) int {
	const largest = 100_000_000
	text, ok := r.Text(n)
	if !ok {
		return fallback
	}
	count, err := strconv.Atoi(strings.ReplaceAll(text, "_", ""))
	if err != nil || count < 1 || count > largest {
		r.Report(n, fmt.Sprintf("%q is not a whole number from 1 to %d", text, largest),
			fmt.Sprintf("write digits alone, such as %d; a limit cannot be turned off", fallback))
	}
	return count
}
