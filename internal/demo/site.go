package demo

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/examplesite"
	"github.com/rolegate/rolegate/internal/softhsm"
)

//go:embed site
var siteFiles embed.FS

// markerFile is written last, and marks a folder that a later demo may reuse.
const markerFile = "demo.json"

type person struct {
	id, name, pin, about string
	rsa                  bool
}

var (
	anna   = person{id: "anna", name: "Anna Example", pin: "111111", about: "Engineer@Research and Buyer@Purchasing"}
	ben    = person{id: "ben", name: "Ben Example", pin: "222222", about: "Intern@Research, with an RSA card", rsa: true}
	carla  = person{id: "carla", name: "Carla Example", pin: "333333", about: "her card is revoked"}
	dan    = person{id: "dan", name: "Dan Example", pin: "444444", about: "his card is valid, but not enrolled"}
	people = []person{anna, ben, carla, dan}
)

// site is the demo's folder. Its exported fields are the marker file.
type site struct {
	Backend string `json:"backend"`
	SoftHSM bool   `json:"softhsm"`
	CA      bool   `json:"ca"`   // an older demo's folder has none
	Shop    bool   `json:"shop"` // nor this

	dir     string
	now     func() time.Time
	backend net.Listener
	cards   *softhsm.Store // nil with software keys
	// The browser has a reader of its own, or it would ask for everybody's PIN.
	browserCards *softhsm.Store
	whySoftware  error
	// caPort keeps the port that new certificates name, until the gateway takes it.
	caPort net.Listener
	// spare is the serial number of a card that the guide offers to revoke, if one is left.
	spare string
}

// openSite builds a site in an empty folder, or reuses an earlier demo's with its changes.
func openSite(ctx context.Context, dir string, now func() time.Time) (*site, error) {
	s := &site{dir: dir, now: now, Backend: "127.0.0.1:0"}
	_, s.whySoftware = softhsm.Find()
	s.SoftHSM = s.whySoftware == nil
	marker, err := os.ReadFile(s.path(markerFile))
	reused := err == nil
	if reused {
		if err := json.Unmarshal(marker, s); err != nil {
			return nil, fmt.Errorf("%s: %w", s.path(markerFile), err)
		}
	} else if entries, err := os.ReadDir(dir); len(entries) > 0 {
		return nil, fmt.Errorf("%s holds files that are not a demo's\nchoose an empty or a new folder with --dir", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if s.SoftHSM {
		if s.cards, err = softhsm.Create(s.path("cards")); err != nil {
			return nil, err
		}
		if s.browserCards, err = softhsm.Create(s.path("browser-card")); err != nil {
			return nil, err
		}
		for _, variable := range s.cards.Env() {
			name, value, _ := strings.Cut(variable, "=")
			if err := os.Setenv(name, value); err != nil {
				return nil, err
			}
		}
	} else if s.whySoftware == nil {
		s.whySoftware = errors.New("this folder was made without SoftHSM")
	}
	if s.backend, err = net.Listen("tcp", s.Backend); err != nil {
		return nil, fmt.Errorf("starting the example backend: %w", err)
	}
	if s.Backend = s.backend.Addr().String(); !reused {
		if err := s.build(ctx); err != nil {
			s.close()
			return nil, err
		}
	}
	return s, nil
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) close() {
	_ = s.backend.Close()
	s.freeCAPort()
}

func (s *site) freeCAPort() {
	if s.caPort != nil {
		_ = s.caPort.Close()
	}
}

func (s *site) build(ctx context.Context) error {
	files, err := examplesite.Copy(siteFiles, "site")
	if err != nil {
		return err
	}
	if s.caPort, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return err
	}
	fill := strings.NewReplacer("BACKEND", s.Backend, "HARDWARE", strconv.FormatBool(s.SoftHSM), "CA_ADDRESS", s.caPort.Addr().String(),
		"ROLE_KEY", strconv.Quote(s.roleKey()))
	files.Files["gateway.yaml"] = []byte(fill.Replace(string(files.Files["gateway.yaml"])))
	if err := files.Write(s.dir); err != nil {
		return err
	}
	if err := s.foundCA(ctx); err != nil {
		return err
	}
	s.CA, s.Shop = true, true
	marker, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return os.WriteFile(s.path(markerFile), append(marker, '\n'), 0o644)
}
