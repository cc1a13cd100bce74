package config

import (
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/policy"
)

// KeySite is what the commands for role keys need to know of a site.
type KeySite struct {
	PolicySource
	Entries []rolekeys.Entry
	CA      string // its folder, if the site has one
}

// LoadKeySite opens no key and no certificate, as those may be yet to be made.
func LoadKeySite(path string) (*KeySite, error) {
	r, err := newReader(path)
	if err != nil {
		return nil, err
	}
	top := r.uncheckedTop()
	site := &KeySite{PolicySource: r.readPolicySource(top)}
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
	p, _, err := s.Current()
	if err != nil {
		return err
	}
	return checkPosition(p, position)
}
