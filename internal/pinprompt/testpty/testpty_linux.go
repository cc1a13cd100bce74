// Package testpty gives tests a Linux pseudo-terminal to read from and type on.
package testpty

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Terminal is the person's side of a pseudo-terminal.
type Terminal struct {
	// TTY is the program's side: its standard input and standard error.
	TTY *os.File

	t      testing.TB
	master *os.File
	screen string
	seen   int
}

// Open returns a terminal that lasts until the test ends.
func Open(t testing.TB) *Terminal {
	t.Helper()
	p := &Terminal{t: t}
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	p.check(err)
	p.check(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	p.check(err)
	p.master = os.NewFile(uintptr(fd), "ptmx")
	p.TTY, err = os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|unix.O_NOCTTY, 0)
	p.check(err)
	t.Cleanup(func() { _, _ = p.master.Close(), p.TTY.Close() })
	return p
}

// Await reads the screen until it shows text, after whatever was awaited before.
func (p *Terminal) Await(text string) {
	p.t.Helper()
	p.check(p.master.SetReadDeadline(time.Now().Add(time.Minute)))
	for buffer := make([]byte, 1024); !strings.Contains(p.screen[p.seen:], text); {
		n, err := p.master.Read(buffer)
		if err != nil {
			p.t.Fatalf("the terminal does not show %q (%v), but:\n%s", text, err, p.screen)
		}
		p.screen += string(buffer[:n])
	}
	p.seen += strings.Index(p.screen[p.seen:], text) + len(text)
}

// Answer waits for a question and types keys. Enter is "\r".
func (p *Terminal) Answer(question, keys string) {
	p.t.Helper()
	p.Await(question)
	_, err := p.master.WriteString(keys)
	p.check(err)
}

// Screen returns all that has been shown. Call it once the program has ended.
func (p *Terminal) Screen() string {
	p.t.Helper()
	const mark = "(end of screen)"
	_, err := p.TTY.WriteString(mark)
	p.check(err)
	p.Await(mark)
	return strings.ReplaceAll(p.screen, mark, "")
}

// Echoes reports whether what is typed now would be shown.
func (p *Terminal) Echoes() bool {
	p.t.Helper()
	settings, err := unix.IoctlGetTermios(int(p.TTY.Fd()), unix.TCGETS)
	p.check(err)
	return settings.Lflag&unix.ECHO != 0
}

func (p *Terminal) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatalf("pseudo-terminal: %v", err)
	}
}
