package logincard

import (
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/exampleca"
	"github.com/rolegate/rolegate/internal/sharedtest"
	"github.com/rolegate/rolegate/internal/token"
)

func onCard(serial, id string, cert *x509.Certificate) *Card {
	t := &token.Token{Label: "card", Serial: serial}
	return &Card{Certificate: cert, label: cert.Subject.CommonName, token: t, uri: token.Certificate{ID: id}.KeyURI("/driver.so", t)}
}

func TestTheLoginCertificateIsChosenInAnyOrderOrNoneIs(t *testing.T) {
	now := time.Now()
	ca, err := exampleca.New("CA", now)
	if err != nil {
		t.Fatal(err)
	}
	const signs, commits = x509.KeyUsageDigitalSignature, x509.KeyUsageContentCommitment
	keys := map[string]crypto.Signer{}
	issue := func(serial, id, name string, usage x509.KeyUsage, days int, purposes ...x509.ExtKeyUsage) *Card {
		template := exampleca.Card(name, "ann@example.org")
		template.KeyUsage, template.ExtKeyUsage = usage, purposes
		template.NotBefore, template.NotAfter = now.AddDate(-1, 0, 0), now.AddDate(0, 0, days)
		if name == "logon" {
			template.UnknownExtKeyUsage = []asn1.ObjectIdentifier{smartCardLogon}
		}
		identity, err := ca.Issue(template, keys[serial+id])
		if err != nil {
			t.Fatal(err)
		}
		keys[serial+id] = identity.Key
		return onCard(serial, id, identity.Certificate)
	}
	var (
		login    = issue("a", "1", "login", signs, 10, x509.ExtKeyUsageClientAuth)
		renewed  = issue("a", "1", "renewed", signs, 20, x509.ExtKeyUsageClientAuth)
		expired  = issue("a", "2", "expired", signs, -1, x509.ExtKeyUsageClientAuth)
		logon    = issue("a", "3", "logon", signs, 10)
		bare     = issue("a", "4", "bare", signs, 10)
		eID      = issue("a2", "5", "eID signature", commits, 10)
		piv      = issue("a", "6", "PIV signature", signs|commits, 10)
		mail     = issue("a", "7", "mail", signs, 10, x509.ExtKeyUsageEmailProtection)
		allInOne = issue("a", "8", "all in one", signs|commits, 30, x509.ExtKeyUsageClientAuth)
		spouse   = issue("b", "1", "spouse", signs, 10)
	)
	for _, c := range []struct {
		cards []*Card
		named bool
		want  *Card
		err   string
	}{
		{cards: []*Card{eID, piv, mail, expired, bare, allInOne, login}, want: login},
		{cards: []*Card{piv, bare, allInOne}, want: bare},
		{cards: []*Card{logon, mail}, want: logon},
		{cards: []*Card{login, renewed}, want: renewed},
		{cards: []*Card{allInOne}, want: allInOne},
		{cards: []*Card{piv}, named: true, want: piv},
		{cards: []*Card{expired, piv, eID}, err: "expired on"},
		{cards: []*Card{login, logon}, err: "--card 'pkcs11:token=card;serial=a;id=%33?module-path=/driver.so'"},
		{cards: []*Card{login, spouse}, err: "serial=b"},
	} {
		for i := range c.cards {
			got, err := choose(append(c.cards[i:len(c.cards):len(c.cards)], c.cards[:i]...), c.named, now)
			if got != c.want || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Errorf("of %v got %v (%v), want %v %s", c.cards, got, err, c.want, c.err)
			}
		}
	}
}

func TestAPIVCardLogsInWithItsAuthenticationCertificate(t *testing.T) {
	var cards []*Card
	for _, name := range []string{"46-card-authentication", "46-key-management", "13-expired", "12-not-yet-valid", "46-golden"} {
		read, err := certs.ReadCertificates(sharedtest.Path(t, "piv", "cards", name+".crt"))
		if err != nil {
			t.Fatal(err)
		}
		cards = append(cards, onCard("piv", name, read[0]))
	}
	if got, err := choose(cards, false, sharedtest.Now()); got != cards[4] {
		t.Errorf("got %v (%v)", got, err)
	}
	if got, err := choose(cards[:4], true, sharedtest.Now()); err == nil {
		t.Errorf("without it, got %v", got)
	}
}
