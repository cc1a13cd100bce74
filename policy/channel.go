package policy

import (
	"fmt"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Grade is how well a channel protects one aspect of a connection.
type Grade int

// The grades, from lowest to highest.
const (
	None Grade = iota
	Weak
	Strong
	Maximum
)

// ParseGrade reads None, Weak, Strong or Maximum.
func ParseGrade(s string) (Grade, error) {
	v, err := value.Parse(value.Grade, s)
	if err != nil {
		return None, fmt.Errorf("%w; the grades are None, Weak, Strong and Maximum", err)
	}
	return Grade(v.N), nil
}

// String returns the grade's name.
func (g Grade) String() string {
	if g < None || g > Maximum {
		return fmt.Sprintf("Grade(%d)", int(g))
	}
	return value.Grade.Words()[g]
}

// Channel describes a connection. The zero Channel is plain text.
type Channel struct {
	Encryption, KeyExchange, Authentication Grade
	Version, Cipher                         string // missing to rules if empty
}

func (c Channel) internal() org.Channel {
	return org.Channel{
		Encryption: int64(c.Encryption), KeyExchange: int64(c.KeyExchange), Authentication: int64(c.Authentication),
		Version: c.Version, Cipher: c.Cipher,
	}
}
