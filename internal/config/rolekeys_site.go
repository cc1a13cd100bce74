package config

import (
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/policy"
)

// KeySite is what the commands for role keys need to know of a site.
type KeySite struct {
	Entries []rolekeys.Entry
	State   string
	CA      string // its folder, if the site has one

	policyDir string
}

// LoadKeySite opens no key and no certificate, as those may be yet to be made.
func LoadKeySite(path string) (*KeySite, error) {
	r, err := newReader(path)
	if err != nil {
		return nil, err
	}
	top := r.uncheckedTop()
	site := &KeySite{State: r.path(top.get("state"), "state"), policyDir: r.path(top.get("policy"), "policy")}
	for _, k := range r.readRoleKeys(top.get("role_keys")) {
		site.Entries = append(site.Entries, k.Entry)
	}
	if r.readCA(top.get("ca")); r.config.CA != nil {
		site.CA = r.config.CA.Dir
	}
	return site, r.Problems.Err()
}

// CheckPosition fails if the policy lacks the position's role or unit.
func (s *KeySite) CheckPosition(position policy.Position) error {
	return checkPositions(s.policyDir, position)
}
