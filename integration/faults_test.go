package integration

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/internal/store/pgtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

const kills = 20

// node is a gateway that comes back on the same ports.
type node struct {
	*process
	site                  *testsite.Site
	file, listen, monitor string
	env                   []string
}

// newNode takes an IP address of its own, so that no other test gets its ports while it is down.
func newNode(s *testsite.Site, ip, config string, env ...string) *node {
	s.T.Helper()
	var free [2]string
	for i := range free {
		listener, err := net.Listen("tcp", ip+":0")
		s.Must(err)
		defer listener.Close()
		free[i] = listener.Addr().String()
	}
	n := &node{site: s, file: ip + ".yaml", listen: free[0], monitor: free[1], env: env}
	s.Write(n.file, strings.Replace(config, "listen: 127.0.0.1:0", fmt.Sprintf("listen: %s\nmonitor: {listen: %s}\nlocal: local-%s", n.listen, n.monitor, ip), 1))
	return n
}

func (n *node) launch() {
	n.process = start(n.site.T, n.env, binary, "serve", "--config", n.site.Path(n.file))
}

func (n *node) await() {
	n.t.Helper()
	n.log.Await(n.t, `"msg":"listening"`)
}

// crash looks for what a killed process cannot tell by its exit status.
func (n *node) crash() {
	n.t.Helper()
	if n.kill(); n.ProcessState.Exited() || strings.Contains(n.log.String(), "DATA RACE") || strings.Contains(n.log.String(), "panic") {
		n.t.Fatalf("the node had %v:\n%s", n.ProcessState, n.log)
	}
}

// crashOften has each life last until it has done something, and then for a seeded moment.
func crashOften(o *office, nodes ...*node) {
	o.T.Helper()
	random := rand.New(rand.NewPCG(8, 20))
	for i := range kills {
		n := nodes[i%len(nodes)]
		n.log.Await(o.T, `"msg":"`+[]string{"signed", "login", "signed", "proposal"}[i%4]+`"`)
		time.Sleep(time.Duration(random.IntN(50)) * time.Millisecond)
		n.crash()
		n.launch()
		n.await()
	}
	o.goesOn()
}

func TestThreeNodesBehindHAProxySurviveKillsARestartAndACut(t *testing.T) {
	o := newOffice(t, store.Lease)
	s, database := o.Site, pgtest.New(t)
	url := database.Database(t)
	link := pgtest.NewLink(t, url)
	s.UseDatabase(url)
	front, err := net.ResolveTCPAddr("tcp", freeAddress(t))
	s.Must(err)
	s.Write("gateway.yaml", fmt.Sprintf("public_port: %d\nproxies: {tcp: [127.0.0.1]}\n", front.Port)+s.Read("gateway.yaml"))
	config := s.Read("gateway.yaml")
	nodes := []*node{
		newNode(s, "127.0.8.1", config), newNode(s, "127.0.8.2", config), newNode(s, "127.0.8.3", strings.Replace(config, url, link.URL, 1)),
	}
	places := []string{"bind :443", "bind " + front.String()}
	for i, n := range nodes {
		n.launch() // at once, on an empty database
		_, port, _ := net.SplitHostPort(n.monitor)
		places = append(places, fmt.Sprintf("10.0.0.%d:8443 port 9090", i+1), n.listen+" port "+port)
	}
	for _, n := range nodes {
		n.await()
	}
	// A second door leads to the third node, whatever its health.
	third, err := net.ResolveTCPAddr("tcp", freeAddress(t))
	s.Must(err)
	s.Write("haproxy.cfg", recipe(t, "nodes.md", "mode tcp", places...)+fmt.Sprintf("listen third\n bind %s\n server n %s send-proxy-v2\n", third, nodes[2].listen))
	haproxy := start(t, nil, "/usr/sbin/haproxy", "-db", "-n", "200", "-f", s.Path("haproxy.cfg"))
	t.Cleanup(haproxy.kill)
	if !testsite.Eventually(func() bool { return listens(front.String()) && listens(third.String()) }) {
		t.Fatalf("HAProxy does not listen:\n%s", haproxy.log)
	}
	s.Addr = front

	o.open()
	crashOften(o, nodes...)
	database.Restart(t)
	o.goesOn()

	reader := o.logIn("reader")
	atThird := reader.through(third)
	atThird.until(http.MethodGet, "wiki", "/open", "", http.StatusOK)
	link.Cut()
	time.Sleep(store.Lease)
	if !testsite.Eventually(reader.logOut) {
		t.Fatal("the other nodes take no logout")
	}
	if got := atThird.try(http.MethodPost, "wiki", never, ""); got.status != http.StatusServiceUnavailable || !strings.Contains(got.body, "not-current") {
		t.Errorf("the node that is cut off answers %+v", got)
	}
	o.goesOn()
	link.Mend()
	atThird.until(http.MethodPost, "wiki", never, "", http.StatusUnauthorized)
	o.logIn("reader").through(third).until(http.MethodGet, "wiki", "/open", "", http.StatusOK)

	o.close(nodes...)
}

// fullDisk fails SQLite's writes as a full disk does, for as long as the file in FULL_DISK exists.
const fullDisk = `#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>
ssize_t pwrite64(int fd, const void *data, size_t size, off64_t at) {
	if (access(getenv("FULL_DISK"), F_OK) == 0) { errno = ENOSPC; return -1; }
	return syscall(SYS_pwrite64, fd, data, size, at);
}
`

func TestAGatewayOnSQLiteSurvivesKillsAndAFullDisk(t *testing.T) {
	o := newOffice(t, 0)
	s := o.Site
	s.Write("full.c", fullDisk)
	if r := run(t, s.Dir, nil, "cc", "-shared", "-fPIC", "-o", "full.so", "full.c"); r.code != 0 {
		t.Fatalf("%+v", r)
	}
	n := newNode(s, "127.0.8.4", s.Read("gateway.yaml"), "LD_PRELOAD="+s.Path("full.so"), "FULL_DISK="+s.Path("full"))
	n.launch()
	n.await()
	var err error
	s.Addr, err = net.ResolveTCPAddr("tcp", n.listen)
	s.Must(err)

	o.open()
	crashOften(o, n)

	reader, buyer := o.logIn("reader"), o.visitor("spare")
	s.Write("full", "")
	n.log.Await(t, "database or disk is full")
	if got := buyer.try(http.MethodPost, "api", "/sign", testsite.JSONOrder("1")); got.status != http.StatusServiceUnavailable {
		t.Errorf("an order gets %+v", got)
	}
	n.log.Await(t, "requests are refused until it is")
	if got := reader.try(http.MethodPost, "wiki", never, ""); got.status != http.StatusServiceUnavailable {
		t.Errorf("a request that cannot be recorded gets %+v", got)
	}
	s.Must(os.Remove(s.Path("full")))
	o.goesOn()

	// And a crash while it is full.
	s.Write("full", "")
	n.log.Await(t, `"msg":"writing the audit log"`)
	n.crash()
	s.Must(os.Remove(s.Path("full")))
	n.launch()
	n.await()
	o.goesOn()

	o.close(n)
}
