package assertion

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"io"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/keyring"
	"github.com/rolegate/rolegate/policy"
)

var (
	noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	anna = Request{Audience: "wiki", Subject: "anna", Position: policy.Position{Role: "Buyer", Unit: "North"}, Login: Login{"one", 1}}
)

type counting struct {
	crypto.Signer
	signatures atomic.Int32
}

func (c *counting) Sign(random io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	c.signatures.Add(1)
	return c.Signer.Sign(random, digest, opts)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newIssuer() (*Issuer, *counting) {
	key := &counting{Signer: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	return &Issuer{Name: "gateway", Keys: keyring.Fixed([]keyring.Key{must(keyring.NewKey(key))})}, key
}

func TestOneSignatureServesEqualRequestsForAMinute(t *testing.T) {
	issuer, key := newIssuer()
	for second := range 300 {
		now := noon.Add(time.Duration(second) * time.Second)
		var requests sync.WaitGroup
		for range 4 {
			requests.Go(func() { must(issuer.Issue(anna, now)) })
		}
		requests.Wait()
		if _, err := must(Parse(must(issuer.Issue(anna, now)).Token)).Verify(issuer.Keys.Public().Keys[0], now.Add(time.Minute)); err != nil {
			t.Fatalf("a minute after second %d: %v", second, err)
		}
	}
	if n := key.signatures.Load(); n != 5 {
		t.Errorf("%d signatures in five minutes", n)
	}
}

func TestUnequalRequestsShareNothing(t *testing.T) {
	issuer, _ := newIssuer()
	seen := map[string]bool{must(issuer.Issue(anna, noon)).Token: true}
	for name, change := range map[string]func(*Request){
		"audience": func(r *Request) { r.Audience = "vault" }, "naming": func(r *Request) { r.Naming = BySubject },
		"subject": func(r *Request) { r.Subject = "ben" }, "position": func(r *Request) { r.Position.Unit = "South" },
		"front": func(r *Request) { r.Front.KeyExchange = policy.Weak }, "back": func(r *Request) { r.Back.Encryption = policy.Weak },
		"session": func(r *Request) { r.Login.Session = "two" }, "connection": func(r *Request) { r.Login.Signed++ },
	} {
		r := anna
		change(&r)
		token := must(issuer.Issue(r, noon)).Token
		if seen[token] {
			t.Errorf("an assertion is reused with another %s", name)
		}
		seen[token] = true
	}
}

func TestTheCacheIsBounded(t *testing.T) {
	var c cache
	for i := range 3 * generationSize {
		c.entry(Request{Audience: strconv.Itoa(i)}, noon)
	}
	if held := len(c.young) + len(c.old); held > 2*generationSize {
		t.Errorf("it holds %d", held)
	}
}

func FuzzOnlySignedClaimsVerify(f *testing.F) {
	issuer, _ := newIssuer()
	f.Add(must(issuer.Issue(anna, noon)).Token)
	f.Fuzz(func(t *testing.T, text string) {
		unchecked, err := Parse(text)
		if err != nil {
			return
		}
		if c, err := unchecked.Verify(issuer.Keys.Public().Keys[0], noon); err == nil && (c.Position != "Buyer@North" || c.Subject != "") {
			t.Errorf("%q gives %+v", text, c)
		}
	})
}

func BenchmarkReuse(b *testing.B) {
	issuer, _ := newIssuer()
	b.ReportAllocs()
	for b.Loop() {
		must(issuer.Issue(anna, noon))
	}
}
