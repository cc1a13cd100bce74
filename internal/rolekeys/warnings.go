package rolekeys

import (
	"crypto/x509"
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/ca"
	"github.com/rolegate/rolegate/policy"
)

const expiryWarning = 30 * 24 * time.Hour

// unusable is ErrUnusable with a text of its own.
type unusable string

func (u unusable) Error() string { return string(u) }
func (unusable) Unwrap() error   { return ErrUnusable }

func checkDates(position policy.Position, c *x509.Certificate, now time.Time) error {
	const layout = "2006-01-02 15:04 UTC"
	switch {
	case now.Before(c.NotBefore):
		return unusable(fmt.Sprintf("the certificate of %s is not valid before %s", position, c.NotBefore.UTC().Format(layout)))
	case now.After(c.NotAfter):
		return unusable(fmt.Sprintf("the certificate of %s expired on %s", position, c.NotAfter.UTC().Format(layout)))
	}
	return nil
}

// Warning is something about a certificate that does not keep a gateway from starting.
type Warning struct{ Message, Hint string }

// Warnings returns what is doubtful about a position's certificate.
func Warnings(position policy.Position, c *x509.Certificate, now time.Time) (warnings []Warning) {
	const renew = "get a new one with gateway key rotate or gateway key csr"
	if err := checkDates(position, c, now); err != nil {
		warnings = append(warnings, Warning{err.Error() + ", so the position cannot sign", renew + ", or check this machine's clock"})
	} else if c.NotAfter.Sub(now) < expiryWarning {
		warnings = append(warnings, Warning{fmt.Sprintf("the certificate of %s expires on %s", position, c.NotAfter.Format(time.DateOnly)), renew})
	}
	var subject string
	for _, name := range c.Subject.Names {
		subject += strings.ToLower(fmt.Sprintln(name.Value))
	}
	if !strings.Contains(subject, strings.ToLower(string(position.Role))) || !strings.Contains(subject, strings.ToLower(string(position.Unit))) {
		warnings = append(warnings, Warning{
			fmt.Sprintf("signatures of %s will show the subject %s, which does not name the position", position, ca.SubjectOf(c)),
			"make sure that it names no person",
		})
	}
	return warnings
}
