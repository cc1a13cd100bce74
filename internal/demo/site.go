package demo

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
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

	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/examplesite"
	"github.com/rolegate/rolegate/internal/softhsm"
)

//go:embed site
var siteFiles embed.FS

// markerFile is written last, and marks a folder that a later demo may reuse.
const markerFile = "demo.json"

type person struct {
	id, name, pin, about string
	rsa, revoked         bool
}

var (
	anna   = person{id: "anna", name: "Anna Example", pin: "111111", about: "Engineer@Research and Buyer@Purchasing"}
	ben    = person{id: "ben", name: "Ben Example", pin: "222222", about: "Intern@Research, with an RSA card", rsa: true}
	carla  = person{id: "carla", name: "Carla Example", pin: "333333", about: "her card is revoked", revoked: true}
	dan    = person{id: "dan", name: "Dan Example", pin: "444444", about: "his card is valid, but not enrolled"}
	people = []person{anna, ben, carla, dan}
)

// site is the demo's folder. Its exported fields are the marker file.
type site struct {
	Backend string `json:"backend"`
	SoftHSM bool   `json:"softhsm"`

	dir     string
	backend net.Listener
	cards   *softhsm.Store // nil with software keys
	// The browser has a reader of its own, or it would ask for everybody's PIN.
	browserCards *softhsm.Store
	whySoftware  error
}

// openSite builds a site in an empty folder, or reuses an earlier demo's with its changes.
func openSite(dir string, now time.Time) (*site, error) {
	s := &site{dir: dir, Backend: "127.0.0.1:0"}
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
	} else if s.whySoftware == nil {
		s.whySoftware = errors.New("this folder was made without SoftHSM")
	}
	if s.backend, err = net.Listen("tcp", s.Backend); err != nil {
		return nil, fmt.Errorf("starting the example backend: %w", err)
	}
	if s.Backend = s.backend.Addr().String(); !reused {
		if err := s.build(now); err != nil {
			return nil, errors.Join(err, s.backend.Close())
		}
	}
	return s, nil
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) build(now time.Time) error {
	files, err := examplesite.New(siteFiles, "site", now,
		"gateway.localhost", "login.localhost", "wiki.localhost", "handbook.localhost", "orders.localhost", "api.localhost")
	if err != nil {
		return err
	}
	fill := strings.NewReplacer("BACKEND", s.Backend, "HARDWARE", strconv.FormatBool(s.SoftHSM))
	files.Files["gateway.yaml"] = []byte(fill.Replace(string(files.Files["gateway.yaml"])))
	var revoked []*x509.Certificate
	for _, p := range people {
		certificate, err := s.issue(files, p)
		if err != nil {
			return fmt.Errorf("making the card of %s: %w", p.id, err)
		}
		if p.revoked {
			revoked = append(revoked, certificate)
		}
	}
	if err := files.AddCRL(revoked...); err != nil {
		return err
	}
	if err := files.Write(s.dir); err != nil {
		return err
	}
	marker, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return os.WriteFile(s.path(markerFile), append(marker, '\n'), 0o644)
}

func (s *site) issue(files *examplesite.Site, p person) (*x509.Certificate, error) {
	var key crypto.Signer
	if p.rsa {
		var err error
		if key, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
			return nil, err
		}
	}
	card, err := files.CA.Issue(exampleca.Card(p.name, p.id+"@example.org"), key)
	if err != nil {
		return nil, err
	}
	if s.cards == nil {
		return card.Certificate, files.AddSoftwareCard(p.id, card)
	}
	if p == anna {
		if err := s.browserCards.AddCard(p.id, p.pin, card.Key, card.Certificate); err != nil {
			return nil, err
		}
	}
	return card.Certificate, s.cards.AddCard(p.id, p.pin, card.Key, card.Certificate)
}
