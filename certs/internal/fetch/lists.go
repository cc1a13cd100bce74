package fetch

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
)

// MaxList is the size of the largest file of CRLs.
const MaxList = 256 << 20

// List is the latest CRL from an address. Its signature has been checked.
type List struct {
	*crl.List
	// Earlier are those whose revocations it cannot be trusted to repeat, the latest first.
	Earlier []*crl.List
	// Only its source's attempts use these.
	address string
	unless  http.Header
}

// ListQuery says which CRL is wanted.
type ListQuery struct {
	Subject crl.Subject
	Signers []*x509.Certificate // who may have signed it, the certificate's issuer first
	Delta   bool

	key key
}

// List returns a CRL. Each issuer has its own copy of an address, so that none can displace another's list.
func (f *Fetcher) List(need Need, q ListQuery) Result[List] {
	q.key = keyOf(append([]string{string(q.Subject.Issuer), string(q.Signers[0].RawSubjectPublicKeyInfo), fmt.Sprint(q.Subject.IsCA, q.Delta)}, need.Addresses...)...)
	return f.lists.get(q.key, need, q)
}

func (ListQuery) until(l *List) time.Time { return l.NextUpdate }
func (ListQuery) revokes(_, _ *List) bool { return true }

func (q ListQuery) restore(der []byte, now time.Time) *List {
	lists, _ := parseLists(der)
	held, _ := q.choose(lists, nil, now)
	return held
}

func (q ListQuery) get(f *Fetcher, address string, held *List) (*List, []byte, error) {
	header := http.Header{}
	if held != nil && held.address == address {
		header = held.unless.Clone()
	}
	conditional := len(header) > 0
	data, header, err := f.do(call{address: address, header: header, limit: MaxList, timeout: downloadTimeout})
	now := f.opts.Now()
	var lists []parsed
	if err == nil {
		lists, err = parseLists(data)
	}
	var der []byte
	if last := held; err == nil {
		if held, err = q.choose(lists, last, now); err == nil {
			held.address, held.unless = address, conditions(header)
		}
		if held != last {
			der = q.copyOf(f, held, lists)
		}
	}
	switch {
	case err != nil && (!conditional || !errors.Is(err, errNotModified)):
		return held, nil, err
	case held.Flaw(now) != "":
		return held, der, errors.New("its list " + held.Flaw(now))
	case now.After(held.NextUpdate):
		held.unless = http.Header{}
		return held, der, errors.New("it has no later list")
	}
	return held, der, nil
}

// conditions returns the headers that spare the next download if nothing has changed.
func conditions(reply http.Header) http.Header {
	unless := http.Header{}
	modified, undated := http.ParseTime(reply.Get("Last-Modified"))
	sent, _ := http.ParseTime(reply.Get("Date"))
	if undated == nil {
		// A file may change twice within a second (RFC 9110, section 8.8.2.2).
		if sent.Sub(modified) <= time.Second || time.Since(modified) <= time.Second {
			return unless
		}
		unless.Set("If-Modified-Since", reply.Get("Last-Modified"))
	}
	if tag := reply.Get("ETag"); tag != "" {
		unless.Set("If-None-Match", tag)
	}
	return unless
}

// Lists returns the latest CRL of each source that has one.
func (f *Fetcher) Lists() (held []*crl.List) {
	f.lists.mu.Lock()
	defer f.lists.mu.Unlock()
	for _, s := range f.lists.sources {
		if l := s.state.Load().value; l != nil {
			held = append(held, l.List)
		}
	}
	return held
}
