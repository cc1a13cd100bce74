//go:build linux

// Proxies compares the gateway with nginx, HAProxy and Caddy, and with itself on a site of ten times the size.
// It needs Linux and two cores. A second gateway program, such as an older build, is compared too.
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"path/filepath"
	"regexp"
	"sync"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
)

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 5, "how often each proxy gets each load")
	span := flag.Duration("span", 2*time.Second, "for how long")
	which := flag.String("loads", "", "a `pattern` for keepalive, rate, post, http2, large, connect, first and login")
	against := flag.String("against", "", "a `pattern` for nginx, haproxy, caddy, larger and other")
	if flag.Parse(); flag.NArg() < 1 || flag.NArg() > 2 || *rounds < 1 || *span <= 0 {
		log.Fatal("usage: proxies [-rounds N] [-span D] [-loads PATTERN] [-against PATTERN] GATEWAY [OTHER]")
	}
	program, other := rig.Must(filepath.Abs(flag.Arg(0))), rig.Must(filepath.Abs(flag.Arg(1)))
	pinSelf()
	defer rig.EnterScratch()()
	ca, backend := writeShared(), startNginx("backend", loadCore, nil)
	defer backend.stop()
	to := backend.address

	targets := []*target{startGateway("gateway", program, 1, ca, to)}
	defer func() {
		for _, t := range targets {
			t.stop()
		}
	}()
	peer := func(p *process) *target {
		return &target{process: p, ca: ca, cards: targets[0].cards, cookies: targets[0].cookies}
	}
	wanted := func(pattern, name string) bool { return rig.Must(regexp.MatchString(pattern, name)) }
	if wanted(*against, "nginx") {
		targets = append(targets, peer(startNginx("nginx", proxyCore, to)))
	}
	if wanted(*against, "haproxy") {
		targets = append(targets, peer(startPeer("haproxy", proxyCore, to, "haproxy", "-db", "-f", "haproxy.cfg")))
	}
	if wanted(*against, "caddy") {
		targets = append(targets, peer(startPeer("caddy", proxyCore, to, "caddy", "run", "--config", "Caddyfile")))
	}
	if wanted(*against, "other") && flag.NArg() == 2 {
		targets = append(targets, startGateway("other", other, 1, ca, to))
	}
	for _, l := range loads {
		if wanted(*which, l.name) && len(targets) > 1 {
			compare(l, targets, *rounds, *span)
		}
	}
	// Last, as the larger site has work to do while it waits.
	if wanted(*against, "larger") {
		larger := startGateway("larger", program, 10, ca, to)
		defer larger.stop()
		compare(loads[0], []*target{larger, targets[0]}, *rounds, *span)
	}
}

// startGateway logs everybody in.
func startGateway(name, program string, scale int, ca *exampleca.CA, backend *net.TCPAddr) *target {
	address := freeAddress()
	t := &target{ca: ca, cookies: make([]string, teams*scale*peoplePerTeam)}
	for person := range t.cookies {
		t.cards = append(t.cards, t.newCard(person))
	}
	t.process = start(name, proxyCore, address, program, "serve", "--config", writeSite(name, scale, address, backend))
	var all sync.WaitGroup
	for first := range clients {
		all.Go(func() {
			for person := first; person < len(t.cookies); person += clients {
				t.cookies[person] = t.logIn(person)
			}
		})
	}
	all.Wait()
	return t
}

func compare(l load, targets []*target, rounds int, span time.Duration) {
	fmt.Printf("%s: %s\n", l.name, l.about)
	results := make([][]figures, len(targets))
	for range rounds {
		for i, f := range l.round(targets, span) {
			results[i] = append(results[i], f)
		}
	}
	report := func(what string, figure func(figures) float64) {
		var columns [][]float64
		for _, of := range results {
			var column []float64
			for _, f := range of {
				column = append(column, figure(f))
			}
			columns = append(columns, column)
		}
		for i, t := range targets[1:] {
			rig.Report(what+", "+targets[0].name+" / "+t.name, [2][]float64{columns[0], columns[i+1]})
		}
	}
	if report("µs of CPU", func(f figures) float64 { return f.cpu }); l.rate > 0 {
		report("p99 in ms", func(f figures) float64 { return f.p99 })
	} else {
		report("requests a second", func(f figures) float64 { return f.perSecond })
	}
}
