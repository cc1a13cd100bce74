package main

import (
	"bytes"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

const signedOrder = `{"amount": 4200}`

// archive is a CA with a buyer's key, and the files that a supplier keeps.
type archive struct {
	*testing.T
	ca    *exampleca.CA
	buyer exampleca.Identity
}

func (a archive) check(err error) {
	if a.Helper(); err != nil {
		a.Fatal(err)
	}
}

// newArchive certifies the buyer from a month ago until the given time.
func newArchive(t *testing.T, until time.Time, purposes ...x509.ExtKeyUsage) archive {
	a, start := archive{T: t}, time.Now().AddDate(0, -1, 0)
	var err error
	a.ca, err = exampleca.New("Shop Root", start)
	a.check(err)
	a.buyer, err = a.ca.Issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Buyer, North"}, NotBefore: start, NotAfter: until,
		KeyUsage: x509.KeyUsageContentCommitment, ExtKeyUsage: purposes,
	}, nil)
	a.check(err)
	return a
}

func (a archive) file(data []byte) string {
	path := filepath.Join(a.TempDir(), "file")
	a.check(os.WriteFile(path, data, 0o600))
	return path
}

func (a archive) sign(f signature.Format, at time.Time, stamps *signature.Authority) []byte {
	data, err := signature.Sign(a.Context(), signature.Request{
		Format: f, Document: []byte(signedOrder), MediaType: "application/json", Time: at, Timestamps: stamps,
		Key: signature.Key{Signer: a.buyer.Key, Chain: []*x509.Certificate{a.buyer.Certificate}},
	})
	a.check(err)
	return data
}

// listFile makes a list that lasts a day.
func (a archive) listFile(ca *exampleca.CA, issued time.Time, entries ...x509.RevocationListEntry) string {
	der, err := x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
		Number: big.NewInt(issued.Unix()), ThisUpdate: issued, NextUpdate: issued.Add(24 * time.Hour), RevokedCertificateEntries: entries,
	}, ca.Certificate, ca.Key)
	a.check(err)
	return a.file(pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der}))
}

// verify runs the command with the archive's root, and demands an exit code and words in what it says.
func (a archive) verify(code int, words string, args ...string) string {
	a.Helper()
	var out bytes.Buffer
	cmd := verifyCommand()
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetOut(&out)
	cmd.SetArgs(append(args, "--anchors", a.file(a.ca.CertificatePEM())))
	got, said := 0, ""
	if err := cmd.Execute(); err != nil {
		got, said = 2, err.Error()
		if _, failed := errors.AsType[failure](err); failed {
			got = 1
		}
	}
	if got != code || !strings.Contains(out.String()+said, words) {
		a.Errorf("exit %d, want %d and %q:\n%s%s", got, code, words, &out, said)
	}
	return out.String()
}

func TestVerifySaysWhoSignedWhatAndWhen(t *testing.T) {
	now := time.Now().UTC().Truncate(time.Second)
	a := newArchive(t, now.Add(time.Hour))
	jws, list, out := a.file(a.sign(signature.JWS, now, nil)), a.listFile(a.ca, now), filepath.Join(t.TempDir(), "order.json")
	a.verify(0, "signed by  CN=Buyer\\, North\n  time       "+now.Format(time.RFC3339)+", only claimed", jws, "--crls", list, "--out", out)
	if got, _ := os.ReadFile(out); string(got) != signedOrder {
		t.Errorf("--out has %q", got)
	}
	a.verify(2, "needs a new file", jws, "--crls", list, "--out", out)
	a.verify(1, "refused (no-crl): the certificate cannot", jws, "--out", out+"2")
	if _, err := os.Stat(out + "2"); err == nil {
		t.Error("a refused document was written")
	}

	authority := signaturetest.NewAuthority(t, nil)
	stamped := a.file(a.sign(signature.JWS, now, authority.Client()))
	a.verify(0, "timestamp  not trusted", stamped, "--crls", list)
	var r signatureReport
	a.check(json.Unmarshal([]byte(a.verify(0, `"valid":true`, stamped, "--json", "--crls", list,
		"--timestamp-anchors", a.file(authority.CA.CertificatePEM()), "--crls", a.listFile(authority.CA, now))), &r))
	if !r.Timestamp.Trusted || r.Timestamp.Authority != "CN=Test Time" || !r.ValidatedAt.Equal(r.Timestamp.Time) || r.Document.Bytes != len(signedOrder) {
		t.Errorf("got %+v with %+v", r, r.Timestamp)
	}
}

func TestVerifyRefusesAndSaysWhy(t *testing.T) {
	now := time.Now()
	a := newArchive(t, now.Add(time.Hour))
	der := a.sign(signature.CMS, now, nil)
	cms, order := a.file(der), a.file([]byte(signedOrder))
	a.verify(0, "valid", cms, "--document", order, "--revocation", "off")
	a.verify(0, "valid", a.file(pem.EncodeToMemory(&pem.Block{Type: "CMS", Bytes: der})), "--document", order, "--revocation", "off")
	a.verify(1, "refused (broken): the document is not the one", cms, "--document", a.file([]byte(`{"amount": 4201}`)))
	a.verify(1, "refused (broken)", cms, "--document", a.file(nil))
	a.verify(2, "--document FILE", cms)
	a.verify(2, "it is not a CMS signature", a.file([]byte("Dear supplier")))
	a.verify(2, "UTF-16", a.file([]byte("\xFF\xFEe\x00y\x00")))
	a.verify(2, "name one signed file", cms, order)
	a.verify(2, "is empty", cms, "--timestamp-anchors", t.TempDir())
	a.verify(1, "refused (wrong-time)", a.file(a.sign(signature.JWS, now.Add(time.Hour), nil)), "--revocation", "off")
	a.verify(1, "refused (wrong-time)", a.file(a.sign(signature.JWS, now.AddDate(-1, 0, 0), nil)), "--revocation", "off")

	login := newArchive(t, now.Add(time.Hour), x509.ExtKeyUsageClientAuth)
	login.verify(1, "refused (wrong-purpose)", a.file(login.sign(signature.JWS, now, nil)), "--revocation", "off")
	if said := login.verify(1, "refused (", cms, "--document", order, "--revocation", "off"); strings.Contains(said, "signed by") {
		t.Errorf("a stranger is named as the signer:\n%s", said)
	}
}

func TestVerifyBelievesNoClaimedTimeAfterExpiry(t *testing.T) {
	then := time.Now().AddDate(0, 0, -10).UTC()
	a := newArchive(t, then.AddDate(0, 0, 5))
	jws := a.file(a.sign(signature.JWS, then, nil))
	a.verify(1, "give that time with --at", jws, "--revocation", "off")
	a.verify(0, "only claimed", jws, "--at", then.Format(time.DateOnly), "--crls", a.listFile(a.ca, then.AddDate(0, 0, 3)))
	a.verify(1, "refused (no-crl)", jws, "--at", then.Format(time.DateOnly), "--crls", a.listFile(a.ca, time.Now()))
}

// OpenSSL stamps only the present, so these signatures are judged in the future.
func TestVerifyJudgesAStampedSignatureAsOfItsTimestamp(t *testing.T) {
	const unspecified, keyCompromise, superseded = 0, 1, 4
	now := time.Now()
	day := func(n int) time.Time { return now.AddDate(0, 0, n) }
	a, authority := newArchive(t, day(30)), signaturetest.NewAuthority(t, nil)
	revocation := func(c *x509.Certificate, at time.Time, reason int) x509.RevocationListEntry {
		return x509.RevocationListEntry{SerialNumber: c.SerialNumber, RevocationTime: at, ReasonCode: reason}
	}
	revoking := func(at time.Time, reason int) string {
		return a.listFile(a.ca, day(9), revocation(a.buyer.Certificate, at, reason))
	}
	clean, timeList := a.listFile(a.ca, now), a.listFile(authority.CA, now)
	for name, c := range map[string]struct {
		stamps *signature.Authority
		today  time.Time
		lists  []string
		want   certs.Reason
	}{
		"expired, with the list of that day": {authority.Client(), day(900), []string{timeList, clean}, ""},
		"expired, with a later list":         {authority.Client(), day(900), []string{timeList, a.listFile(a.ca, day(20))}, ""},
		"expired before the only list":       {authority.Client(), day(40), []string{timeList, a.listFile(a.ca, day(40))}, certs.NoCRL},
		"expired, without a timestamp":       {nil, day(40), []string{clean}, certs.Expired},
		"superseded later":                   {authority.Client(), day(900), []string{timeList, revoking(day(5), superseded)}, ""},
		"superseded, without a timestamp":    {nil, day(9), []string{revoking(day(5), superseded)}, certs.Revoked},
		"superseded earlier":                 {authority.Client(), day(9), []string{timeList, revoking(day(-1), superseded)}, certs.Revoked},
		"compromised later":                  {authority.Client(), day(9), []string{timeList, clean, revoking(day(5), keyCompromise)}, certs.Revoked},
		"revoked later without a reason":     {authority.Client(), day(9), []string{timeList, revoking(day(5), unspecified)}, certs.Revoked},
		"superseded and compromised":         {authority.Client(), day(9), []string{timeList, revoking(day(5), superseded), revoking(day(6), keyCompromise)}, certs.Revoked},
		"expired, and the authority revoked": {authority.Client(), day(40), []string{
			clean, a.listFile(authority.CA, day(9), revocation(authority.Identity.Certificate, day(5), keyCompromise)),
		}, certs.Expired},
	} {
		flags := verifyFlags{timestampAnchors: []string{a.file(authority.CA.CertificatePEM())}, certFlags: certFlags{
			anchors: []string{a.file(a.ca.CertificatePEM())}, crls: c.lists, purpose: "any", revocation: "require",
		}}
		trust, err := flags.trust(verifyCommand())
		a.check(err)
		trust.now = c.today
		v, err := signature.Verify(a.sign(signature.JWS, now, c.stamps), nil)
		a.check(err)
		if r := trust.judge("file", v); r.Reason != c.want || r.Valid != (c.want == "") {
			t.Errorf("%s: got %q (%s), want %q", name, r.Reason, r.Detail, c.want)
		}
	}
}
