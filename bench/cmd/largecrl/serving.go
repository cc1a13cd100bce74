package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/loopback"
)

const loginsInARound = 500

type gateway struct {
	*exec.Cmd
	address *net.TCPAddr
}

func serve(program, crl string) gateway {
	run(0, "cp", crl, "copy-of-"+crl)
	write(crl+".yaml", fmt.Appendf(nil, gatewayConfig, crl))
	g := gateway{Cmd: exec.Command(program, "serve", "--config", crl+".yaml")}
	lines := bufio.NewReader(must(g.StderrPipe()))
	check(g.Start())
	for g.address == nil {
		var line struct{ Msg, Address string }
		if text := must(lines.ReadBytes('\n')); json.Unmarshal(text, &line) != nil {
			log.Panicf("%s", text)
		} else if line.Msg == "listening" {
			g.address = must(net.ResolveTCPAddr("tcp", line.Address))
		}
	}
	go func() { _, _ = io.Copy(io.Discard, lines) }()
	return g
}

func (g gateway) stop() {
	check(g.Process.Signal(os.Interrupt))
	check(g.Wait())
}

func (g gateway) residentMegabytes() (size float64) {
	_, rest, _ := strings.Cut(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", g.Process.Pid)))), "VmRSS:")
	must(fmt.Sscan(rest, &size))
	return size * 1024 / 1e6
}

// logIn returns the milliseconds that a card which is new to the gateway takes to get its cookie.
func (g gateway) logIn(ca *exampleca.CA) float64 {
	card := must(ca.Issue(exampleca.Card("Guest", "guest@example.org"), nil)).TLS()
	client := loopback.Client(g.address, ca.Certificate, &card)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	start := time.Now()
	response, err := client.Get(fmt.Sprintf("https://login.localhost:%d/", g.address.Port))
	check(err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusFound || len(response.Cookies()) == 0 {
		log.Panicf("no login: %s", must(io.ReadAll(response.Body)))
	}
	return time.Since(start).Seconds() * 1000
}

func compareServing(program string, ca *exampleca.CA) {
	gateways := [2]gateway{serve(program, "large.pem")}
	defer gateways[0].stop()
	gateways[1] = serve(program, "empty.pem")
	defer gateways[1].stop()
	resident := func(when string) {
		fmt.Printf("  resident MB %s, large / empty: %.1f / %.1f\n", when, gateways[0].residentMegabytes(), gateways[1].residentMegabytes())
	}
	fmt.Println("serving, with three trust entries")
	resident("at the start")
	var milliseconds [2][]float64
	for range rounds {
		var sums [2]float64
		for n := range 2 * loginsInARound {
			i := (n + 1) / 2 % 2 // Each goes first in turn.
			sums[i] += gateways[i].logIn(ca)
		}
		for i, sum := range sums {
			milliseconds[i] = append(milliseconds[i], sum/loginsInARound)
		}
	}
	report("ms for a login, large / empty", milliseconds)
	resident("at the end")
}
