package derfile

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"testing"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

func FuzzEveryObjectIsOneSequence(f *testing.F) {
	const bundle = "\x30\x80\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02\xa0\x80\x30\x80\x02\x01\x01\x31\x00\x30\x00\xa0\x04\x30\x02\x05\x00\x31\x00\x00\x00\x00\x00\x00\x00"
	f.Add([]byte(bundle))
	f.Add(pem.EncodeToMemory(&pem.Block{Type: "PKCS7", Bytes: []byte(bundle)}))
	f.Add([]byte("\xff\xfeM\x00A\x00A\x00=\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		objects, _ := Certificate.split(bytes.Clone(data))
		for _, object := range objects {
			rest := cryptobyte.String(object)
			if _, ok := readBER(&rest, asn1.SEQUENCE); !ok || !rest.Empty() {
				t.Errorf("got %x", object)
			}
		}
	})
}

func FuzzBase64InPlaceGivesWhatWasEncoded(f *testing.F) {
	f.Add(bytes.Repeat([]byte("0123456"), 1000), []byte("ab"))
	f.Fuzz(func(t *testing.T, a, b []byte) {
		got, err := decodeBase64([]byte(base64.StdEncoding.EncodeToString(a) + base64.RawStdEncoding.EncodeToString(b)))
		if want := append(bytes.Clone(a), b...); !bytes.Equal(got, want) {
			t.Errorf("got %x (%v), want %x", got, err, want)
		}
	})
}
