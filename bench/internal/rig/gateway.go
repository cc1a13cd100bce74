package rig

import (
	"bufio"
	"bytes"
	"encoding/json"
	"log"
	"net"
	"os"
	"os/exec"
	"sync"
)

// Gateway is a running gateway serve.
type Gateway struct {
	*exec.Cmd
	Address *net.TCPAddr
	// Monitor waits for the address of monitor.listen.
	Monitor func() string
}

// Serve returns once the gateway listens. The rest of its log is dropped.
func Serve(program, config string) Gateway {
	g := Gateway{Cmd: exec.Command(program, "serve", "--config", config)}
	lines := bufio.NewReader(Must(g.StderrPipe()))
	Check(g.Start())
	monitor := make(chan string, 1)
	g.Monitor = sync.OnceValue(func() string { return <-monitor })
	read := func(text []byte) (address string) {
		var line struct{ Msg, For, Address string }
		switch {
		case json.Unmarshal(text, &line) != nil:
			log.Panicf("%s", text)
		case line.Msg == "also listening" && line.For == "monitor":
			monitor <- line.Address
		case line.Msg == "listening":
			return line.Address
		}
		return ""
	}
	for g.Address == nil {
		if address := read(Must(lines.ReadBytes('\n'))); address != "" {
			g.Address = Must(net.ResolveTCPAddr("tcp", address))
		}
	}
	go func() {
		for text, err := lines.ReadBytes('\n'); err == nil; text, err = lines.ReadBytes('\n') {
			if bytes.Contains(text, []byte(`"also listening"`)) {
				read(text)
			}
		}
	}()
	return g
}

// Stop waits for a clean exit.
func (g Gateway) Stop() {
	Check(g.Process.Signal(os.Interrupt))
	Check(g.Wait())
}
