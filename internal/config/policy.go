package config

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// Managed says what changes a site's policy.
type Managed int

// The ways.
const (
	ByFiles Managed = iota
	ByProposals
)

// PolicySource says where a site's policy is.
type PolicySource struct {
	State   string // a folder, or a URL that only store.Name may show
	Managed Managed

	policyDir string
}

// LoadPolicySource reads only the keys that say so.
func LoadPolicySource(path string) (PolicySource, error) {
	r, err := newReader(path)
	if err != nil {
		return PolicySource{}, err
	}
	return r.readPolicySource(r.uncheckedTop()), r.Problems.Err()
}

func (r *reader) readPolicySource(top section) PolicySource {
	return PolicySource{
		State: r.readState(top.get("state")), policyDir: r.path(top.get("policy"), "policy"),
		Managed: choice(r, top.get("managed"), map[string]Managed{"files": ByFiles, "proposals": ByProposals}),
	}
}

// Current returns the site's policy: its latest version if it has been imported, else the folder's, and 0.
func (s PolicySource) Current(guests ...policy.Guests) (p *policy.Policy, version int64, err error) {
	var files charter.Files
	if s.Managed == ByProposals {
		files, version, err = store.ReadPolicy(context.Background(), s.State, 0)
	}
	if err == nil && files != nil {
		p, err = policy.Parse(files, guests...)
	} else if err == nil {
		p, err = policy.Load(s.policyDir, guests...)
	}
	return p, version, err
}

// LoadPolicy reads the policy again.
func (c *Config) LoadPolicy() (*policy.Policy, error) {
	p, _, err := c.Current(c.guests...)
	return p, err
}

// LoadForRecovery opens no key, and does not read the policy, which may be what is wrong.
func LoadForRecovery(path string, now time.Time) (*Config, error) {
	r, err := newReader(path)
	if err != nil {
		return nil, err
	}
	r.now, r.recovering = now, true
	if err = r.load(); err == nil && r.config.Managed != ByProposals {
		err = fmt.Errorf("%s is managed by files; edit its policy folder", path)
	}
	return r.config, err
}

// ParsePolicy returns a policy unless the gateway would not start with it, as it lacks what gateway.yaml names.
func (c *Config) ParsePolicy(files charter.Files, trust []auth.Trust) (*policy.Policy, error) {
	p, err := policy.Parse(files, c.guests...)
	if err == nil {
		_, err = auth.New(trust, p)
	}
	if err != nil {
		return nil, err
	}
	for _, position := range c.signing {
		if err := checkPosition(p, position); err != nil {
			return nil, fmt.Errorf("gateway.yaml has a role key for %s: %w", position, err)
		}
	}
	return p, c.CheckNames(p)
}

func checkPosition(p *policy.Policy, position policy.Position) error {
	for _, part := range []struct {
		kind operation.Kind
		name string
	}{{operation.Role, string(position.Role)}, {operation.Unit, string(position.Unit)}} {
		if _, ok := p.Charter().Element(part.kind, part.name); !ok {
			return fmt.Errorf("unknown position: org.yaml lacks %q; %s", part.name, source.Suggest(part.name, p.Charter().Names(part.kind)))
		}
	}
	return nil
}

// loadPolicy returns an error only if that is no mistake in a file.
func (r *reader) loadPolicy(top section) error {
	c := r.config
	var err error
	if c.Policy, c.Version, err = c.Current(c.guests...); err == nil {
		if c.Managed == ByProposals && c.Version == 0 {
			if err := admin.CheckGoverned(c.Policy, r.now); err != nil {
				r.Report(top.place("managed"), err.Error(), "add a rule such as: admin any if acts(Admin, IT) confirm approve by acts(Director, Board);")
			}
		}
		return nil
	} else if errors.Is(err, store.ErrUnavailable) {
		return err
	}
	if problems, located := errors.AsType[source.Problems](err); located {
		r.Problems = append(r.Problems, problems...)
	} else if _, _, withoutGuests := c.Current(); withoutGuests == nil && len(c.guests) > 0 {
		r.blameGuests(err)
	} else {
		r.Report(top.place("policy"), err.Error(), "name the folder that holds org.yaml and the .rules files in policy")
	}
	return nil
}
