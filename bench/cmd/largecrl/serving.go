package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/loopback"
)

const loginsInARound = 500

type gateway struct{ rig.Gateway }

func serve(program, crl string) gateway {
	run(0, "cp", crl, "copy-of-"+crl)
	rig.Write(crl+".yaml", fmt.Appendf(nil, gatewayConfig, crl))
	return gateway{rig.Serve(program, crl+".yaml")}
}

func (g gateway) residentMegabytes() (size float64) {
	_, rest, _ := strings.Cut(string(rig.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", g.Process.Pid)))), "VmRSS:")
	rig.Must(fmt.Sscan(rest, &size))
	return size * 1024 / 1e6
}

// logIn returns the milliseconds that a card which is new to the gateway takes to get its cookie.
func (g gateway) logIn(ca *exampleca.CA) float64 {
	card := rig.Must(ca.Issue(exampleca.Card("Guest", "guest@example.org"), nil)).TLS()
	client := loopback.Client(g.Address, ca.Certificate, &card)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	start := time.Now()
	response, err := client.Get(fmt.Sprintf("https://login.localhost:%d/", g.Address.Port))
	rig.Check(err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusFound || len(response.Cookies()) == 0 {
		log.Panicf("no login: %s", rig.Must(io.ReadAll(response.Body)))
	}
	return time.Since(start).Seconds() * 1000
}

func compareServing(program string, ca *exampleca.CA) {
	gateways := [2]gateway{serve(program, "large.pem")}
	defer gateways[0].Stop()
	gateways[1] = serve(program, "empty.pem")
	defer gateways[1].Stop()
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
	rig.Report("ms for a login, large / empty", milliseconds)
	resident("at the end")
}
