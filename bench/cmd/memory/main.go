// Memory measures a gateway that holds many sessions and idle connections. It exits 1 above 500 MB.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/loopback"
)

const (
	budget  = 500 // MB
	workers = 8
)

func main() {
	log.SetFlags(0)
	sessions := flag.Int("sessions", 100_000, "sessions in the state")
	people := flag.Int("people", 10_000, "subjects that share them, each with a card")
	connections := flag.Int("connections", 10_000, "connections that make one request and stay open")
	rounds := flag.Int("rounds", 0, "further requests on each connection, as fast as they go; their memory is shown and not judged")
	http1 := flag.Bool("http1", false, "speak HTTP/1.1 in place of HTTP/2")
	if flag.Parse(); flag.NArg() != 1 || *people < 1 || *sessions < *people {
		log.Fatal("usage: memory [-sessions N] [-people N] [-connections N] [-rounds N] [-http1] GATEWAY")
	}
	if measure(rig.Must(filepath.Abs(flag.Arg(0))), *sessions, *people, *connections, *rounds, *http1) > budget {
		log.Fatalf("that is more than %d MB", budget)
	}
}

func measure(program string, sessions, people, connections, rounds int, http1 bool) (peak float64) {
	defer rig.EnterScratch()()
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 2048)) }))
	defer backend.Close()
	ca, cookies := writeSite(backend.URL, sessions, people)
	gateway := rig.Serve(program, "gateway.yaml")
	defer gateway.Stop()
	report(gateway, "at the start")

	clients := make([]*http.Client, connections)
	visit := func(i int) {
		read(clients[i], fmt.Sprintf("https://wiki.localhost:%d/", gateway.Address.Port), cookies[i%sessions])
	}
	inParallel(connections, func(i int) {
		clients[i] = loopback.Client(gateway.Address, ca.Certificate, nil)
		transport := clients[i].Transport.(*http.Transport)
		transport.Protocols, transport.IdleConnTimeout = &http.Protocols{}, 0
		transport.Protocols.SetHTTP1(http1)
		transport.Protocols.SetHTTP2(!http1)
		transport.DialContext = loopback.Dial(&net.Dialer{LocalAddr: &net.TCPAddr{IP: addressOf(i % sessions).AsSlice()}}, gateway.Address)
		visit(i)
	})
	time.Sleep(5 * time.Second)
	peak = report(gateway, "with the connections")
	if metric := gateway.Metrics(); metric("rolegate_sessions") != float64(sessions) || metric("process_open_fds") < float64(connections) {
		log.Panic("the gateway has dropped sessions or connections")
	}
	for range rounds {
		before := gateway.Metrics()("process_cpu_seconds_total")
		inParallel(connections, visit)
		spent := (gateway.Metrics()("process_cpu_seconds_total") - before) * 1e6 / float64(connections)
		report(gateway, fmt.Sprintf("after another request on each, at %.0f µs of processor time", spent))
	}
	for _, client := range clients {
		client.CloseIdleConnections()
	}
	return peak
}

func read(client *http.Client, address, cookie string) {
	r := rig.Must(http.NewRequest(http.MethodGet, address, nil))
	r.Header.Set("Cookie", "__Host-rolegate="+cookie)
	response, err := client.Transport.RoundTrip(r)
	rig.Check(err)
	defer response.Body.Close()
	if body := rig.Must(io.ReadAll(response.Body)); response.StatusCode != http.StatusOK {
		log.Panicf("%s: %s", response.Status, body)
	}
}

func report(gateway rig.Gateway, when string) (peak float64) {
	metric := gateway.Metrics()
	now, peak := gateway.Resident()
	fmt.Printf("%s: %.0f sessions, %.0f open files, %.0f MB resident, peak %.0f MB (heap %.0f MB, stacks %.0f MB)\n", when,
		metric("rolegate_sessions"), metric("process_open_fds"), now, peak,
		metric("go_memstats_heap_alloc_bytes")/1e6, metric("go_memstats_stack_inuse_bytes")/1e6)
	return peak
}

func inParallel(count int, do func(int)) {
	var all sync.WaitGroup
	for first := range workers {
		all.Go(func() {
			for i := first; i < count; i += workers {
				do(i)
			}
		})
	}
	all.Wait()
}
