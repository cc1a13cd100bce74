package subtree

import (
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/certs/internal/altname"
	"github.com/rolegate/rolegate/certs/internal/dn"
)

// within reports whether a name is in the subtree at base, and whether that can
// be told at all.
func within(name altname.Name, base string) (inside, comparable bool) {
	switch name.Form {
	case altname.Directory:
		return dn.Key(name.Value).Within(dn.Key(base)), true
	case altname.Email, altname.UPN:
		// Card names ignore case, so an exclusion has to as well.
		return mailboxWithin(altname.Fold(name.Value), altname.Fold(base))
	case altname.DNS:
		host, base := altname.Fold(name.Value), altname.Fold(base)
		return hostWithin(host, base) || hostWithin(host, "."+base), isHost(host)
	case altname.URI:
		uri, err := url.Parse(name.Value)
		if err != nil {
			return false, false
		}
		host := altname.Fold(uri.Hostname())
		return hostWithin(host, altname.Fold(base)), isHost(host) && net.ParseIP(host) == nil
	case altname.IP:
		return addressWithin(name.Value, base), len(name.Value) == net.IPv4len || len(name.Value) == net.IPv6len
	}
	return false, false
}

func mailboxWithin(mailbox, base string) (inside, comparable bool) {
	local, host, _ := strings.Cut(mailbox, "@")
	comparable = local != "" && isHost(host)
	// Windows CAs write "@example.org" for the principals of one domain.
	if base = strings.TrimPrefix(base, "@"); strings.Contains(base, "@") {
		return mailbox == base, comparable
	}
	return hostWithin(host, base), comparable
}

// hostWithin matches one host, or with a leading dot those below a domain.
func hostWithin(host, base string) bool {
	return base == "" || host == base || base[0] == '.' && strings.HasSuffix(host, base)
}

// isHost refuses spellings, such as a last dot, that would slip past an exclusion.
func isHost(host string) bool {
	return !slices.Contains(strings.Split(host, "."), "") && !strings.ContainsAny(host, "@ \x00")
}

// addressWithin takes a base of an address and a mask.
func addressWithin(address, base string) bool {
	if len(base) != 2*len(address) {
		return false
	}
	for i := range len(address) {
		if (address[i]^base[i])&base[len(address)+i] != 0 {
			return false
		}
	}
	return true
}
