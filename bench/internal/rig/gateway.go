package rig

import (
	"bufio"
	"encoding/json"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
)

// Gateway is a running gateway serve.
type Gateway struct {
	*exec.Cmd
	Address *net.TCPAddr
}

// Serve returns once the gateway listens. The rest of its log is dropped.
func Serve(program, config string) Gateway {
	g := Gateway{Cmd: exec.Command(program, "serve", "--config", config)}
	lines := bufio.NewReader(Must(g.StderrPipe()))
	Check(g.Start())
	for g.Address == nil {
		var line struct{ Msg, Address string }
		if text := Must(lines.ReadBytes('\n')); json.Unmarshal(text, &line) != nil {
			log.Panicf("%s", text)
		} else if line.Msg == "listening" {
			g.Address = Must(net.ResolveTCPAddr("tcp", line.Address))
		}
	}
	go func() { _, _ = io.Copy(io.Discard, lines) }()
	return g
}

// Stop waits for a clean exit.
func (g Gateway) Stop() {
	Check(g.Process.Signal(os.Interrupt))
	Check(g.Wait())
}
