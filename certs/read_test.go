package certs_test

import (
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	der "golang.org/x/crypto/cryptobyte/asn1"
	"golang.org/x/text/encoding/unicode"

	"github.com/rolegate/rolegate/certs"
)

func armour(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

// bundle returns PKCS#7 whose wrappers are written by wrap.
func bundle(wrap func(der.Tag, ...[]byte) []byte, field der.Tag, objects ...[]byte) []byte {
	id := func(last byte) []byte { return element(0x06, []byte("\x2a\x86\x48\x86\xf7\x0d\x01\x07"), []byte{last}) }
	return wrap(0x30, id(2), wrap(0xa0, wrap(0x30, []byte{2, 1, 1}, wrap(0x31), wrap(0x30, id(1)), wrap(field, objects...), wrap(0x31))))
}

func endless(tag der.Tag, contents ...[]byte) []byte {
	return slices.Concat([]byte{byte(tag), 0x80}, slices.Concat(contents...), []byte{0, 0})
}

// savedForms returns two objects in each way that a file may hold them.
func savedForms(label string, a, b []byte) map[string]string {
	first, second := armour(label, a), armour(label, b)
	both := first + second
	field := map[string]der.Tag{"CERTIFICATE": 0xa0, "X509 CRL": 0xa1}[label]
	return map[string]string{
		"PKCS#7":              string(bundle(element, field, a, b)),
		"PKCS#7 in BER":       string(bundle(endless, field, a, b)),
		"PKCS#7 in PEM":       first + armour("PKCS7", bundle(element, field, b)),
		"PKCS#7, mislabelled": armour(label, bundle(element, field, a, b)),
		"PKCS#7 in base64":    base64.StdEncoding.EncodeToString(bundle(endless, field, a, b)),
		"CR":                  strings.ReplaceAll(both, "\n", "\r"),
		"PEM":                 both,
		"DER":                 string(a) + string(b),
		"DER with padding":    string(a) + string(b) + "\x00\x00\r\n",
		"base64":              base64.StdEncoding.EncodeToString(a) + "\n" + base64.StdEncoding.EncodeToString(b),
		"text around":         "0 s:CN=Ann\n" + first + "---\n" + second + "bye",
		"Latin-1 around":      "friendlyName: J\xfcrgen\n" + both,
		"with a key":          first + armour("PRIVATE KEY", []byte("secret")) + second,
		"PEM with padding":    both + "\x00\x00\n",
		"CRLF":                strings.ReplaceAll(both, "\n", "\r\n"),
		"indented":            strings.ReplaceAll(both, "\n", " \n\t"),
		"on one line":         strings.ReplaceAll(both, "\n", ""),
		"byte-order marks":    "\ufeff" + first + "\ufeff" + second,
		"UTF-16":              must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(both)),
		"UTF-16BE, unmarked":  must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(both)),
	}
}

func TestCertificatesReadAlikeInEveryForm(t *testing.T) {
	want := chain{newRoot("A").Certificate, newRoot("B").Certificate}
	for form, data := range savedForms("CERTIFICATE", want[0].Raw, want[1].Raw) {
		got, err := certs.ReadCertificates(writeFile(t, t.TempDir(), "any.txt", []byte(data)))
		if !slices.EqualFunc(got, want, (*x509.Certificate).Equal) {
			t.Errorf("%s: got %d certificates (%v)", form, len(got), err)
		}
	}
}

func TestCRLsReadAlikeInEveryForm(t *testing.T) {
	root := newRoot("Root")
	ca := certify(root, "CA", nil)
	for form, data := range savedForms("X509 CRL", signCRL(root), signCRL(ca)) {
		t.Run(form, func(t *testing.T) {
			lists := must(certs.ReadCRLs(writeFile(t, t.TempDir(), "any.txt", []byte(data))))
			expect(t, accepted, certs.Options{Anchors: chain{root.Certificate}, CRLs: lists}, newCard(ca), ca.Certificate)
		})
	}
}

func TestPEMInsideACertificateIsNotRead(t *testing.T) {
	root := newRoot("Root")
	outer := newCard(root, withExtension(critical(99, append([]byte("\n"), root.CertificatePEM()...))))
	if got := must(certs.ReadCertificates(writeFile(t, t.TempDir(), "card", outer.Raw))); len(got) != 1 || !got[0].Equal(outer) {
		t.Errorf("got %d certificates, first %v", len(got), got[0].Subject)
	}
}

func expectFileError(t *testing.T, err error, file, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), file) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want the file's name and %q", err, cause)
	}
}

func TestABadFileIsNamedWithItsCause(t *testing.T) {
	root := newRoot("Root")
	raw, good := root.Certificate.Raw, string(root.CertificatePEM())
	lines := strings.SplitAfter(good, "\n")
	for _, c := range []struct{ data, cause string }{
		{"", "empty"},
		{"\ufeff \n", "empty"},
		{"<html>Not found</html>", "not PEM, DER or base64"},
		{string(raw[:len(raw)-1]), "cut short"},
		{string(raw) + "more", "followed by something else"},
		{good + good[:200], "no matching END"},
		{"\n" + good[:200] + good, "line 2: a PEM block has no matching END"},
		{good + good[1:], "never began"},
		{strings.Replace(good, "MII", "M*I", 1) + good, "not base64"},
		{good + lines[0] + lines[1] + strings.Join(lines[3:], ""), "damaged"},
		{good + armour("CERTIFICATE", nil), "damaged"},
		{good + armour("CERTIFICATE", element(0x30)), "certificate 2 of 2 cannot be read"},
		{armour("X509 CRL", signCRL(root)), `type "X509 CRL"`},
		{good + armour("PKCS7", bundle(element, 0xa0, raw)[:300]), "damaged"},
		{string(bundle(element, 0xa1, signCRL(root))), "PKCS#7 bundle without a certificate"},
		{strings.Repeat("\x30\x80", 100) + strings.Repeat("\x00\x00", 100), "cut short"},
		{string(element(0x30, []byte{6, 1, 42})), "PKCS#7"},
		{good + armour("TRUSTED CERTIFICATE", raw), "trust settings"},
	} {
		folder := t.TempDir()
		writeFile(t, folder, "good.pem", []byte(good))
		file := writeFile(t, folder, "other.pem", []byte(c.data))
		_, err := certs.ReadCertificates(folder)
		expectFileError(t, err, file, c.cause)
	}
	file := writeFile(t, t.TempDir(), "root.crl", raw)
	_, err := certs.ReadCRLs(file)
	expectFileError(t, err, file, "not a well-formed CRL")
	_, err = certs.ReadCRLs(file + ".gone")
	expectFileError(t, err, file, "no such file")
}

func TestACRLAppendedInAnotherFormIsNotPassedOver(t *testing.T) {
	binary := signCRL(newRoot("Root"))
	text := armour("X509 CRL", binary)
	wide := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
	for _, data := range []string{
		text + string(binary), text + string(binary) + text, text + wide, wide + text, wide + text + "\n",
	} {
		file := writeFile(t, t.TempDir(), "lists", []byte(data))
		_, err := certs.ReadCRLs(file)
		expectFileError(t, err, file, "mixes encodings")
	}
}

func TestAFileOverTheLimitIsNotRead(t *testing.T) {
	file := writeFile(t, t.TempDir(), "large", nil)
	if err := os.Truncate(file, 256<<20+1); err != nil {
		t.Fatal(err)
	}
	_, err := certs.ReadCertificates(file)
	expectFileError(t, err, file, "limit of 16777216 bytes")
	_, err = certs.ReadCRLs(file)
	expectFileError(t, err, file, "limit of 268435456 bytes")
}

func TestAFolderIsReadWithoutItsHiddenFiles(t *testing.T) {
	folder := t.TempDir()
	if got := must(certs.ReadCRLs(folder)); len(got) != 0 {
		t.Errorf("an empty folder gave %d lists", len(got))
	}
	in := func(name string) string { return filepath.Join(folder, name) }
	// As Kubernetes mounts a secret.
	if err := errors.Join(os.Mkdir(in("..2026"), 0o700), os.Symlink("..2026", in("..data")), os.Symlink("..data/ca.crt", in("ca.crt"))); err != nil {
		t.Fatal(err)
	}
	_, err := certs.ReadCertificates(folder)
	expectFileError(t, err, in("ca.crt"), "no such file")

	writeFile(t, folder, "..2026/ca.crt", newRoot("Root").CertificatePEM())
	writeFile(t, folder, ".DS_Store", []byte("junk"))
	if got := must(certs.ReadCertificates(folder)); len(got) != 1 {
		t.Errorf("got %d certificates", len(got))
	}

	if err := os.Mkdir(in("old"), 0o700); err != nil {
		t.Fatal(err)
	}
	_, err = certs.ReadCertificates(folder)
	expectFileError(t, err, in("old"), "a folder inside a folder")
}
