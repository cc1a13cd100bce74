// Package remote is a terminal's side of a gateway: it logs in, keeps the ticket
// in a file, and gives other commands a client that is logged in.
package remote

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/net/idna"

	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/source"
)

const maxTicketFile = 4 << 20

// ErrNoTicket means that nobody has logged in.
var ErrNoTicket = errors.New("not logged in; run gateway login https://HOST")

// Ticket is what is kept between commands.
type Ticket struct {
	Gateway string   `json:"gateway"`         // its origin
	Roots   [][]byte `json:"roots,omitempty"` // in DER; without any, the system's
	Cookie  string   `json:"ticket"`
}

// Origin returns a gateway's address as a browser would spell it, which is what a card signs.
func Origin(address string) (string, error) {
	full := address
	if !strings.Contains(address, "://") {
		full = "https://" + address
	}
	u, err := url.Parse(full)
	if err != nil || u.Scheme != "https" || u.User != nil || strings.TrimPrefix(u.RequestURI(), "/") != "" {
		return "", errors.New("give the address of the gateway's start page, with no path, such as https://gateway.example.org")
	}
	host, err := idna.Lookup.ToASCII(origin.Host(u.Host))
	port := uint64(443)
	if err == nil && u.Port() != "" {
		port, err = strconv.ParseUint(u.Port(), 10, 16)
	}
	if err != nil || host == "" || port == 0 {
		return "", fmt.Errorf("%q is not a host name with an optional port; write it as gateway.example.org:8443", u.Host)
	}
	return "https://" + origin.Authority(host, int(port)), nil
}

func ticketPath() (string, error) {
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("there is no folder for the ticket: %w", err)
	}
	return filepath.Join(dir, "rolegate", "ticket.json"), nil
}

// Load reads the ticket. It refuses one that other users could have read or planted.
func Load() (Ticket, error) {
	path, err := ticketPath()
	if err != nil {
		return Ticket{}, err
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Ticket{}, ErrNoTicket
	} else if err == nil && info.Mode().Perm()&0o077 != 0 {
		return Ticket{}, fmt.Errorf("%s is open to other users; chmod 600 it, and run gateway logout in case it was read", path)
	}
	data, err := source.ReadBytes(path, maxTicketFile)
	if err != nil {
		return Ticket{}, err
	}
	var t Ticket
	err = json.Unmarshal(data, &t)
	if gateway, _ := Origin(t.Gateway); err != nil || gateway == "" || gateway != t.Gateway {
		return Ticket{}, fmt.Errorf("%s is damaged; run gateway login https://HOST to replace it", path)
	}
	return t, nil
}

// Save replaces the file in one step, so that no command reads half a ticket.
func (t Ticket) Save() error {
	path, err := ticketPath()
	if err != nil {
		return err
	}
	dir := filepath.Dir(path)
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Chmod(dir, 0o700)); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".ticket-") // 0600
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(json.NewEncoder(file).Encode(t), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// Forget removes the file.
func Forget() error {
	path, err := ticketPath()
	if err != nil {
		return err
	}
	return os.Remove(path)
}
