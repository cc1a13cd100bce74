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
	which := flag.String("loads", "", "a `pattern` for keepalive, rate, http2, large, connect, first and login")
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
	for _, name := range []string{"nginx", "haproxy", "caddy", "larger", "other"} {
		switch {
		case !rig.Must(regexp.MatchString(*against, name)):
		case name == "nginx":
			targets = append(targets, peer(startNginx(name, proxyCore, to)))
		case name == "haproxy":
			targets = append(targets, peer(startPeer(name, proxyCore, to, "haproxy", "-db", "-f", "haproxy.cfg")))
		case name == "caddy":
			targets = append(targets, peer(startPeer(name, proxyCore, to, "caddy", "run", "--config", "Caddyfile")))
		case name == "larger":
			targets = append(targets, startGateway(name, program, 10, ca, to))
		case flag.NArg() == 2:
			targets = append(targets, startGateway(name, other, 1, ca, to))
		}
	}
	for _, l := range loads {
		if rig.Must(regexp.MatchString(*which, l.name)) {
			compare(l, targets, *rounds, *span)
		}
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

// compare interleaves the rounds, so that a slow spell of the machine meets every proxy.
func compare(l load, targets []*target, rounds int, span time.Duration) {
	fmt.Printf("%s: %s\n", l.name, l.about)
	results := make([][]figures, len(targets))
	for range rounds {
		for i, t := range targets {
			results[i] = append(results[i], l.run(t, span))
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
			rig.Report(what+", gateway / "+t.name, [2][]float64{columns[0], columns[i+1]})
		}
	}
	if report("µs of CPU", func(f figures) float64 { return f.cpu }); l.rate > 0 {
		report("p99 in ms", func(f figures) float64 { return f.p99 })
	} else {
		report("requests a second", func(f figures) float64 { return f.perSecond })
	}
}
