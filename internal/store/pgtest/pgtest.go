// Package pgtest runs a real PostgreSQL for tests.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Password is that of the role in every URL.
const Password = "pgtest-Secret-7"

// Server is a cluster on loopback. The zero Server starts on first use, so a package
// can share one: declare it as a variable, and Close it in TestMain.
type Server struct {
	once      sync.Once
	err       error
	bin, dir  string
	address   string
	as        *syscall.Credential
	process   *exec.Cmd
	ended     chan struct{}
	databases atomic.Int64
}

// New returns a Server that ends with the test.
func New(t testing.TB) *Server {
	s := &Server{}
	t.Cleanup(s.Close)
	return s
}

// Database returns the URL of a new, empty database. Its owner is no superuser.
func (s *Server) Database(t testing.TB) string {
	t.Helper()
	s.once.Do(func() { s.err = s.create() })
	check(t, s.err)
	name := fmt.Sprint("test", s.databases.Add(1))
	check(t, s.administer("CREATE DATABASE "+name+" OWNER rolegate"))
	return s.url("rolegate", name)
}

// Stop ends the server at once, as a crash would.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT)
		<-s.ended
		s.process = nil
	}
}

// Start brings a stopped server back, on its port and with its data.
func (s *Server) Start(t testing.TB) {
	t.Helper()
	check(t, s.start())
}

// Restart is Stop and Start. It disturbs every test that uses the server.
func (s *Server) Restart(t testing.TB) {
	t.Helper()
	s.Stop()
	s.Start(t)
}

// Demote restarts the server as a standby that hears from no primary.
func (s *Server) Demote(t testing.TB) {
	t.Helper()
	s.Stop()
	signal := filepath.Join(s.dir, "data", "standby.signal")
	check(t, errors.Join(os.WriteFile(signal, nil, 0o600), s.leaveRoot(signal)))
	s.Start(t)
}

// Close stops the server and removes its files.
func (s *Server) Close() {
	s.Stop()
	_ = os.RemoveAll(s.dir)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("PostgreSQL: %v", err)
	}
}

func (s *Server) url(role, database string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", role, Password, s.address, database)
}

func (s *Server) administer(statement string) error {
	ctx := context.Background()
	c, err := pgx.Connect(ctx, s.url("postgres", "postgres"))
	if err != nil {
		return err
	}
	_, err = c.Exec(ctx, statement)
	return errors.Join(err, c.Close(ctx))
}

func (s *Server) create() (err error) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if onPath, err := exec.LookPath("initdb"); err == nil {
		found = append(found, onPath)
	}
	if len(found) == 0 {
		return errors.New("initdb is missing; run scripts/install-missing tests")
	}
	s.bin = filepath.Dir(found[len(found)-1])
	if s.dir, err = os.MkdirTemp("", "pgtest"); err != nil {
		return err
	}
	passwordFile := filepath.Join(s.dir, "password")
	if err := errors.Join(os.WriteFile(passwordFile, []byte(Password), 0o600), s.leaveRoot(s.dir, passwordFile)); err != nil {
		return err
	}
	// md5 spares each connection the work of SCRAM.
	initdb := s.command("initdb", "-D", "data", "-U", "postgres", "-A", "md5", "--pwfile", passwordFile, "-E", "UTF8", "--locale", "C", "--no-sync")
	if output, err := initdb.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	s.address = free.Addr().String()
	if err := errors.Join(free.Close(), s.start()); err != nil {
		return err
	}
	return s.administer("CREATE ROLE rolegate LOGIN PASSWORD '" + Password + "'")
}

// leaveRoot hands files to nobody, as PostgreSQL refuses to run as root.
func (s *Server) leaveRoot(files ...string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	uid, uidErr := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(nobody.Gid, 10, 32)
	s.as, err = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
	for _, file := range files {
		err = errors.Join(err, os.Chown(file, int(uid), int(gid)))
	}
	return err
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, program), args...)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.as}
	endWithParent(cmd.SysProcAttr)
	return cmd
}

func (s *Server) start() error {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	host, port, _ := net.SplitHostPort(s.address)
	process := s.command("postgres", "-D", "data", "-h", host, "-p", port, "-k", "", "-F", "-N", "200",
		"-c", "shared_buffers=32MB", "-c", "full_page_writes=off", "-c", "jit=off", "-c", "password_encryption=md5")
	process.Stdout, process.Stderr = log, log
	if err := process.Start(); err != nil {
		return err
	}
	ended := make(chan struct{})
	s.process, s.ended = process, ended
	go func() {
		_ = process.Wait()
		close(ended)
	}()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if err = s.administer("SELECT 1"); err == nil {
			return nil
		}
		select {
		case <-ended:
			deadline = time.Time{}
		case <-time.After(20 * time.Millisecond):
		}
	}
	said, _ := os.ReadFile(log.Name())
	return fmt.Errorf("%w\n%s", err, said)
}
