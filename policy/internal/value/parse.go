package value

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/objpath"
)

// Words returns, in rising order, the values of a kind that has only a few.
func (k Kind) Words() []string {
	switch k {
	case Grade:
		return []string{"None", "Weak", "Strong", "Maximum"}
	case Weekday:
		return []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}
	}
	return nil
}

// Parse reads s as a value of a kind that is not a name.
func Parse(kind Kind, s string) (Value, error) {
	switch kind {
	case Text:
		return OfText(s), nil
	case Bool:
		return parseBool(s)
	case Number:
		return ParseNumber(s)
	case Range:
		return ParseRange(s)
	case Duration:
		return parseDuration(s)
	case Date:
		return parseDate(s)
	case Time:
		return parseTime(s)
	case Address:
		return parseAddress(s)
	case Path:
		if !objpath.Clean(s) {
			return Value{}, fmt.Errorf("%q is not an object path such as docs/specs", s)
		}
		return Value{Kind: Path, Text: s}, nil
	}
	if i := slices.Index(kind.Words(), s); i >= 0 {
		return Value{Kind: kind, N: int64(i)}, nil
	}
	return Value{}, fmt.Errorf("unknown %s %q", kind, s)
}

// Wider than what the parsers accept: 1_000, 007 or 2026-02-30 is more likely a
// mistake than text, and as text it would silently match no number or date.
var (
	likeNumber = regexp.MustCompile(`^[-+]?(0x[\da-fA-F]+|0o[0-7]+|(\d[\d_,]*\.?[\d_]*|\.\d+|\d[\d.]*,\d+)([eE][-+]?\d+)?)$`)
	likeRange  = regexp.MustCompile(`^-?[\d.]*\d\.\.-?\d[\d.]*$`)
	likeDate   = regexp.MustCompile(`^\d{4}-\d\d?-\d\d?$`)
	likeTime   = regexp.MustCompile(`^\d\d?:\d\d(:\d\d)?$`)
)

// Infer reads an unquoted word whose kind only its spelling tells.
func Infer(s string) (Value, error) {
	kind := Text
	switch {
	case strings.EqualFold(s, "true"), strings.EqualFold(s, "false"):
		kind = Bool
	case likeNumber.MatchString(s):
		kind = Number
	case likeRange.MatchString(s):
		kind = Range
	case likeDate.MatchString(s):
		kind = Date
	case likeTime.MatchString(s):
		kind = Time
	case durationSyntax.MatchString(s):
		kind = Duration
	}
	return Parse(kind, s)
}

// parseBool knows YAML 1.1's words too, or "printable: no" would slip past
// "deny if object.attr.printable = false".
func parseBool(s string) (Value, error) {
	switch strings.ToLower(s) {
	case "true", "yes", "on":
		return OfBool(true), nil
	case "false", "no", "off":
		return OfBool(false), nil
	}
	return Value{}, fmt.Errorf("%q is neither true nor false", s)
}

func parseAddress(s string) (Value, error) {
	network, err := netip.ParsePrefix(s)
	if ip, ipErr := netip.ParseAddr(s); ipErr == nil && ip.Zone() == "" {
		network, err = ip.Prefix(ip.BitLen())
	}
	switch {
	case err != nil:
		return Value{}, fmt.Errorf("%q is not an address or a network such as 10.0.0.0/8", s)
	case network.Addr().Is4In6():
		// Clients' addresses are unmapped, so this would match nobody.
		return Value{}, fmt.Errorf("%s is an IPv4 address in IPv6 form; write it as IPv4", s)
	case network != network.Masked():
		return Value{}, fmt.Errorf("%s is neither the address %s nor the network %s", s, network.Addr(), network.Masked())
	}
	return Value{Kind: Address, Net: &network}, nil
}
