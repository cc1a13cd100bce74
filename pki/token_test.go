package pki_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/token"
	"github.com/rolegate/rolegate/pki"
)

func pkcs11Tool(t *testing.T, store *softhsm.Store, args ...string) {
	t.Helper()
	if output, err := exec.Command("pkcs11-tool", append(args, "--module", store.Module, "--pin", pin)...).CombinedOutput(); err != nil {
		t.Fatalf("pkcs11-tool: %v\n%s", err, output)
	}
}

func TestTokenKeysServeBothEndsOfTLS(t *testing.T) {
	store, roots := newStore(t), x509.NewCertPool()
	roots.AddCert(ca.Certificate)
	for name, private := range map[string]crypto.Signer{
		"RSA": rsaKey(), "P-256": nil, "P-384": must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)),
	} {
		uri := addCard(t, store, name, identity(private))
		for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
			t.Run(name+" "+tls.VersionName(version), func(t *testing.T) {
				key := open(t, uri, pki.Options{})
				config := &tls.Config{
					Certificates: []tls.Certificate{{Certificate: [][]byte{key.Certificates()[0].Raw}, PrivateKey: key}},
					RootCAs:      roots, ClientCAs: roots, ClientAuth: tls.RequireAndVerifyClientCert,
					MinVersion: version, MaxVersion: version,
				}
				server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
					w.WriteHeader(http.StatusNoContent)
				}))
				server.TLS = config
				server.StartTLS()
				defer server.Close()
				response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}}).Get(server.URL)
				if err != nil {
					t.Fatal(err)
				}
				defer response.Body.Close()
				if response.StatusCode != http.StatusNoContent || response.TLS.Version != version || !key.OnToken() {
					t.Errorf("got %s over %s; on a token: %v", response.Status, tls.VersionName(response.TLS.Version), key.OnToken())
				}
			})
		}
	}
}

func TestAnRSATokenKeySignsWhatCryptoRSAVerifiesOrRefuses(t *testing.T) {
	key := open(t, addCard(t, newStore(t), "ann", identity(rsaKey())), pki.Options{})
	public := rsaKey().Public().(*rsa.PublicKey)
	for _, hash := range []crypto.Hash{crypto.SHA256, crypto.SHA384, crypto.SHA512} {
		digest := hash.New().Sum(nil)
		if err := rsa.VerifyPKCS1v15(public, hash, digest, must(key.Sign(rand.Reader, digest, hash))); err != nil {
			t.Errorf("PKCS#1 with %v: %v", hash, err)
		}
		for _, salt := range []int{rsa.PSSSaltLengthAuto, rsa.PSSSaltLengthEqualsHash, 20} {
			opts := &rsa.PSSOptions{Hash: hash, SaltLength: salt}
			if err := rsa.VerifyPSS(public, hash, digest, must(key.Sign(rand.Reader, digest, opts)), opts); err != nil {
				t.Errorf("PSS with %v and salt %d: %v", hash, salt, err)
			}
		}
	}
	says(t, trySign(key, crypto.SHA3_256), "cannot sign with SHA3-256")
	says(t, trySign(key, crypto.SHA384), "48 bytes, not 32")
}

func TestKeysOnOneModuleOpenAndCloseIndependently(t *testing.T) {
	store, ann, bob := newStore(t), identity(nil), identity(rsaKey())
	annURI, bobURI := addCard(t, store, "ann", ann), addCard(t, store, "bob", bob)
	link := filepath.Join(t.TempDir(), "link.so")
	if err := os.Symlink(store.Module, link); err != nil {
		t.Fatal(err)
	}
	first, other := open(t, annURI, pki.Options{}), open(t, bobURI, pki.Options{})
	second := open(t, "pkcs11:token=ann?module-path=link.so&pin-value="+pin, pki.Options{Dir: filepath.Dir(link)})
	for range 2 {
		if err := first.Close(); err != nil {
			t.Fatal(err)
		}
	}
	says(t, trySign(first, crypto.SHA256), "closed")
	refused(t, "pkcs11:token=ann;id=%09?pin-value="+pin, pki.Options{}, "matches no key")
	must(token.List(store.Module))
	signsFor(t, second, ann.Key.Public())
	_ = second.Close()
	signsFor(t, other, bob.Key.Public())
	_ = other.Close()
	signsFor(t, open(t, annURI, pki.Options{}), ann.Key.Public())
}

func TestAKeySignsConcurrentlyWhileOthersComeAndGo(t *testing.T) {
	id := identity(nil)
	uri := addCard(t, newStore(t), "ann", id)
	key := open(t, uri, pki.Options{})
	var wg sync.WaitGroup
	for range 64 {
		wg.Go(func() {
			for range 10 {
				signsFor(t, key, id.Key.Public())
			}
		})
	}
	for range 8 {
		wg.Go(func() {
			passing := must(pki.Open(uri, pki.Options{}))
			signsFor(t, passing, id.Key.Public())
			wg.Go(func() { _ = passing.Close() })
			if err := trySign(passing, crypto.SHA256); err != nil {
				says(t, err, "the key is closed")
			}
		})
	}
	wg.Wait()
}

func TestEachAttributeNarrowsTheChoice(t *testing.T) {
	store, id := newStore(t), identity(nil)
	addCard(t, store, "ann", id)
	slot := must(token.List(store.Module))[0]
	const query = "?pin-value=" + pin
	for name, value := range map[string]any{
		"token": "ann", "serial": slot.Token.Serial, "manufacturer": "SoftHSM%20project", "model": "SoftHSM%20v2",
		"slot-id": slot.ID, "object": "login", "id": "%01",
	} {
		signsFor(t, open(t, fmt.Sprint("pkcs11:type=private;", name, "=", value, query), pki.Options{}), id.Key.Public())
		refused(t, fmt.Sprint("pkcs11:", name, "=", value, "0", query), pki.Options{}, "matches no", "choose one of")
	}
	refused(t, "pkcs11:type=cert"+query, pki.Options{}, "type=private")
}

func TestAnAmbiguousURIListsTheCandidates(t *testing.T) {
	store, id := newStore(t), identity(nil)
	addCard(t, store, "ann", id)
	pkcs11Tool(t, store, "--keypairgen", "--key-type", "EC:prime256v1", "--usage-sign", "--id", "02")
	addCard(t, store, "bob", identity(nil))
	refused(t, "pkcs11:?pin-value="+pin, pki.Options{}, "several tokens", "token=ann;", "token=bob;")
	refused(t, "pkcs11:token=ann?pin-value="+pin, pki.Options{}, "several keys", "object=login;id=%01", "object=;id=%02")
	bare := open(t, "pkcs11:token=ann;object=?pin-value="+pin, pki.Options{})
	signsFor(t, bare, bare.Public())
	if got := bare.Certificates(); len(got) != 0 {
		t.Errorf("a key without a certificate got %d", len(got))
	}
}

func TestATokenKeyComesWithItsChainAndNeedsOnlyOnePublicHalf(t *testing.T) {
	store, id := newStore(t), identity(nil)
	uri := addCard(t, store, "ann", id)
	pkcs11Tool(t, store, "--write-object", write(t, ca.Certificate.Raw), "--type", "cert", "--id", "00")
	pkcs11Tool(t, store, "--delete-object", "--type", "pubkey", "--id", "01")
	key := open(t, uri, pki.Options{})
	signsFor(t, key, id.Key.Public())
	if !slices.EqualFunc(key.Certificates(), []*x509.Certificate{id.Certificate, ca.Certificate}, (*x509.Certificate).Equal) {
		t.Error("the certificates are not the leaf and its issuer")
	}
	_ = key.Close()
	pkcs11Tool(t, store, "--delete-object", "--type", "cert", "--id", "01")
	refused(t, uri, pki.Options{}, "no public half")
}

func TestTheModuleIsFoundByNameOrItsAbsenceExplained(t *testing.T) {
	store, id := newStore(t), identity(nil)
	refused(t, store.URI("ann"), pki.Options{}, "shows no token")
	addCard(t, store, "ann", id)
	t.Setenv("PKCS11_MODULE_PATH", "")
	for query, want := range map[string]string{
		"":                                 "names no module",
		"module-name=nonesuch":             "give its file as module-path",
		"module-name=../softhsm2":          "is not a name",
		"module-path=nonesuch.so":          "no such file",
		"module-path=" + write(t, "words"): "not a PKCS#11 module",
	} {
		refused(t, "pkcs11:?"+query+"&pin-value="+pin, pki.Options{}, want)
	}
	signsFor(t, open(t, "pkcs11:?module-name=softhsm2&pin-value="+pin, pki.Options{}), id.Key.Public())
}
