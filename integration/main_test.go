// Package integration tests the built binary against real programs. A program
// that is missing fails its test; make test installs them all.
package integration

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "rolegate-integration-")
	if err == nil {
		defer os.RemoveAll(dir) //nolint:errcheck // nobody is left to tell
		binary = filepath.Join(dir, "gateway")
		err = build(binary)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	m.Run()
}

// build uses the race detector, which makes a gateway that has raced exit 66.
func build(path string, flags ...string) error {
	args := append(append([]string{"build", "-race", "-o", path}, flags...), "../cmd/gateway")
	if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("building the gateway: %w\n%s", err, out)
	}
	return nil
}

// process is a program that runs until the test stops it, or ends.
type process struct {
	*exec.Cmd
	t   *testing.T
	log *testsite.Log
}

func start(t *testing.T, env []string, program string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command(program, args...), t: t, log: &testsite.Log{}}
	p.Env, p.Stdout, p.Stderr, p.WaitDelay = environment(env), p.log, p.log, 10*time.Second
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.stop)
	return p
}

func (p *process) stop() {
	p.t.Helper()
	if p.ProcessState != nil {
		return
	}
	_ = p.Process.Signal(syscall.SIGTERM)
	if err := p.Wait(); err != nil || p.t.Failed() {
		p.t.Errorf("%s ended with %v:\n%s", p.Path, err, p.log)
	}
}

func (p *process) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}

func environment(extra []string) []string {
	return append(append(os.Environ(), "GORACE=atexit_sleep_ms=0", "no_proxy=*", "NO_PROXY=*"), extra...)
}

type result struct {
	stdout, stderr string
	code           int
}

func run(t *testing.T, dir string, env []string, program string, args ...string) result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, environment(env), &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func newSite(t *testing.T) *testsite.Site {
	t.Helper()
	t.Parallel()
	return testsite.New(t, time.Now())
}

func serve(s *testsite.Site, env ...string) *process {
	s.T.Helper()
	return serveWith(binary, s, env...)
}

func serveWith(program string, s *testsite.Site, env ...string) *process {
	s.T.Helper()
	p := start(s.T, env, program, "serve", "--config", s.Path("gateway.yaml"))
	var line struct{ Address string }
	s.Must(json.Unmarshal([]byte(p.log.Await(s.T, `"msg":"listening"`)), &line))
	var err error
	s.Addr, err = net.ResolveTCPAddr("tcp", line.Address)
	s.Must(err)
	return p
}

// freeAddress is for programs that cannot take port 0.
func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func listens(address string) bool {
	conn, err := net.Dial("tcp", address)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}
