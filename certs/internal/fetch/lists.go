package fetch

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/rolegate/rolegate/certs/internal/crl"
	"github.com/rolegate/rolegate/certs/internal/derfile"
)

// MaxList is the size of the largest file of CRLs.
const MaxList = 256 << 20

// List is a CRL whose signature has been checked.
type List struct {
	*crl.List
	// Only its source's attempts use these.
	address string
	unless  http.Header
}

// ListQuery says which CRL is wanted.
type ListQuery struct {
	Subject crl.Subject
	Signers []*x509.Certificate // who may have signed it, the certificate's issuer first
	Delta   bool
}

// List returns a CRL. Each issuer has its own copy of an address, so that none can displace another's list.
func (f *Fetcher) List(need Need, q ListQuery) Result[List] {
	k := keyOf(append([]string{string(q.Subject.Issuer), string(q.Signers[0].RawSubjectPublicKeyInfo), fmt.Sprint(q.Subject.IsCA, q.Delta)}, need.Addresses...)...)
	return f.lists.get(k, need, q)
}

func (ListQuery) until(l *List) time.Time { return l.NextUpdate }
func (ListQuery) revokes(_, _ *List) bool { return true }

func (q ListQuery) restore(der []byte, now time.Time) *List {
	if l, err := crl.Parse(der); err == nil && q.check(l, nil, now) == nil {
		return &List{List: l}
	}
	return nil
}

func (q ListQuery) get(f *Fetcher, address string, held *List) (*List, []byte, error) {
	header := http.Header{}
	if held != nil && held.address == address {
		header = held.unless.Clone()
	}
	conditional := len(header) > 0
	data, header, err := f.do(call{address: address, header: header, limit: MaxList, timeout: downloadTimeout})
	now := f.opts.Now()
	var der []byte
	if err == nil {
		if held, der, err = q.choose(data, held, now); err == nil {
			held.address, held.unless = address, conditions(header)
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

// choose returns the best of held and a download's lists, and its DER if it is new.
func (q ListQuery) choose(data []byte, held *List, now time.Time) (_ *List, der []byte, err error) {
	type parsed struct {
		list *crl.List
		der  []byte
	}
	lists, err := derfile.Kind[parsed]{Type: derfile.CRL, Parse: func(der []byte) (parsed, error) {
		l, err := crl.Parse(der)
		return parsed{l, der}, err
	}}.Decode("its reply", data)
	usable := false
	for _, l := range lists {
		if err = q.check(l.list, held, now); err != nil {
			continue
		}
		if usable = true; held == nil || l.list.Compare(held.List) > 0 {
			held, der = &List{List: l.list}, l.der
		}
	}
	if usable {
		return held, der, nil
	}
	return held, nil, err
}

// check keeps whoever is on the wire from swapping in another list that the CA has signed.
func (q ListQuery) check(l *crl.List, held *List, now time.Time) error {
	switch covered := l.Covers(q.Subject); {
	case !slices.ContainsFunc(q.Signers, l.SignedBy):
		return errors.New("its list is not signed with a key that speaks for the issuer")
	case covered == 0, l.IsDelta() != q.Delta, held != nil && held.Covers(q.Subject)&^covered != 0:
		return errors.New("it sent another of the issuer's lists")
	case held != nil && l.Compare(held.List) < 0:
		return errors.New("its list is older than the one that is held")
	case l.ThisUpdate.After(now.Add(crl.ClockSkew)), l.Flaw(now) != "" && held != nil && held.Flaw(now) == "":
		return errors.New("its list " + l.Flaw(now))
	}
	return nil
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
