//go:build linux

package main

import (
	"embed"
	"fmt"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
)

//go:embed peers
var peerFiles embed.FS

// The proxy under test has one core. The client and the backend share the other.
const proxyCore, loadCore = "0", "1"

// process is a server that runs on one core, and logs to a file.
type process struct {
	name    string
	address *net.TCPAddr
	cmd     *exec.Cmd
}

func pinSelf() {
	rig.Check(exec.Command("taskset", "-a", "-p", "-c", loadCore, strconv.Itoa(os.Getpid())).Run())
	runtime.GOMAXPROCS(1)
}

func freeAddress() *net.TCPAddr {
	listener := rig.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr)
}

func start(name, core string, address *net.TCPAddr, command ...string) *process {
	p := &process{name, address, exec.Command("taskset", append([]string{"-c", core}, command...)...)}
	output := rig.Must(os.CreateTemp(".", "log"))
	defer output.Close()
	here := rig.Must(os.Getwd())
	p.cmd.Env = append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin", "XDG_DATA_HOME="+here, "XDG_CONFIG_HOME="+here)
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = output, output, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	rig.Check(p.cmd.Start())
	for end := time.Now().Add(30 * time.Second); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address.String()); err == nil {
			rig.Check(conn.Close())
			return p
		}
	}
	log.Panicf("%s does not listen:\n%s", name, rig.Must(os.ReadFile(output.Name())))
	return nil
}

// startPeer runs a command whose last argument is a file in peers/.
func startPeer(name, core string, backend *net.TCPAddr, command ...string) *process {
	address, file := freeAddress(), command[len(command)-1]
	fill := strings.NewReplacer("LISTEN", address.String(), "PORT", strconv.Itoa(address.Port), "BACKEND", backend.String())
	rig.Write(file, []byte(fill.Replace(string(rig.Must(peerFiles.ReadFile("peers/"+file))))))
	return start(name, core, address, command...)
}

func startNginx(name, core string, backend *net.TCPAddr) *process {
	return startPeer(name, core, backend, "nginx", "-e", "stderr", "-p", rig.Must(os.Getwd()), "-c", name+".conf")
}

func (p *process) stop() {
	rig.Check(p.cmd.Process.Kill())
	_ = p.cmd.Wait() // it was killed
}

// cpu returns the time that its threads have run, in the kernel too.
func (p *process) cpu() (sum time.Duration) {
	for _, thread := range rig.Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.cmd.Process.Pid))) {
		var ran int64
		rig.Must(fmt.Sscan(string(rig.Must(os.ReadFile(thread))), &ran))
		sum += time.Duration(ran)
	}
	return sum
}
