package signature_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

func TestOutsideProgramsAcceptEverySignatureUntilAByteChanges(t *testing.T) {
	authority := signaturetest.NewAuthority(t, nil)
	for _, f := range formats {
		for _, algorithm := range []string{"RS256", "PS256", "ES256", "ES384", "ES512"} {
			for _, stamps := range []*signature.Authority{nil, authority.Client()} {
				t.Run(fmt.Sprint(f, " ", algorithm, " stamped=", stamps != nil), func(t *testing.T) {
					t.Parallel()
					r := request(f, algorithm)
					r.Timestamps = stamps
					s := sign(t, r)
					if calls := tokenOf(r).calls; calls != 1 {
						t.Errorf("the key signed %d times", calls)
					}
					v := accepted(t, s)
					if v.Format != f || v.Algorithm != algorithm || !v.Time.Equal(now) || v.MediaType != r.MediaType ||
						len(v.Chain) != 2 || !v.Chain[0].Equal(s.Signer) {
						t.Errorf("got %s, %s, %s, %s, by %s", v.Format, v.Algorithm, v.Time, v.MediaType, v.Chain[0].Subject)
					}
					if err := authority.Verify(t, s); (err == nil) != (stamps != nil) || (v.Timestamp != nil) != (stamps != nil) {
						t.Fatalf("the timestamp is %v, and OpenSSL says %v", v.Timestamp, err)
					}
					if stamp := v.Timestamp; stamp != nil && (stamp.Time.Before(now) || stamp.Time.After(time.Now()) || !stamp.Chain[0].Equal(authority.Identity.Certificate)) {
						t.Errorf("stamped at %s by %s", stamp.Time, stamp.Chain[0].Subject)
					}

					s = signaturetest.Tampered(t, s, "4200")
					if signaturetest.Verify(t, s) == nil {
						t.Error("the outside program accepts a changed document")
					}
					if f != signature.CMS {
						s.Document = nil
					}
					_, err := signature.Verify(s.Data, s.Document)
					wantError(t, "a changed document", err, "not the one that was signed")
				})
			}
		}
	}
}
