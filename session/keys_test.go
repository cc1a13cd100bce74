package session

import (
	"bytes"
	"encoding/base64"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolegate/rolegate/internal/seeded"
)

func TestATicketIsReadAsItsCodecWouldReadIt(t *testing.T) {
	keys, hosts := []*key{newKey(make([]byte, 32)), newKey(bytes.Repeat([]byte{1}, 100))}, rapid.SampledFrom([]string{"wiki", "wiki", "wiki", "wiki|", ""})
	alter := func(t *rapid.T, text []byte) []byte {
		if rapid.IntRange(0, 2).Draw(t, "alteration") > 0 {
			return text
		}
		from := rapid.IntRange(0, len(text)).Draw(t, "from")
		to := rapid.SampledFrom([]int{from, min(from+1, len(text)), len(text)}).Draw(t, "to")
		return slices.Replace(text, from, to, rapid.SliceOfN(rapid.SampledFrom([]byte("|=A\n\x00")), 0, 2).Draw(t, "with")...)
	}
	accepted := 0
	seeded.Check(t, func(t *rapid.T) {
		for range 20 {
			written, _ := keys[rapid.IntRange(0, 4).Draw(t, "key")/4].codec.Encode(hosts.Draw(t, "made for"), rapid.SliceOfN(rapid.Byte(), 26, 26).Draw(t, "id"))
			inside, _ := base64.URLEncoding.DecodeString(written)
			ticket, host := string(alter(t, base64.URLEncoding.AppendEncode(nil, alter(t, inside)))), hosts.Draw(t, "shown at")
			var id []byte
			err := keys[0].codec.Decode(host, ticket, &id)
			if got, ok := keys[0].read(ticket, host); ok != (err == nil) || ok && got != digestOf(host, id) {
				t.Fatalf("%q is accepted: %v, and the codec says %v", ticket, ok, err)
			} else if ok {
				accepted++
			}
		}
	})
	if accepted == 0 {
		t.Error("no ticket was good")
	}
}
