package dn

import "testing"

func FuzzANameMatchesItsOwnText(f *testing.F) {
	f.Add([]byte("\x30\x28\x31\x0b\x30\x09\x06\x03\x55\x04\x06\x13\x02EE\x31\x19\x30\x0b\x06\x03\x55\x04\x03\x1e\x04\x00J\x00\xf5\x30\x0a\x06\x03\x55\x04\x05\x14\x03a, "))
	f.Fuzz(func(t *testing.T, der []byte) {
		name, err := FromDER(der)
		if err != nil || len(name) == 0 {
			return
		}
		if again, err := Parse(name.String()); err != nil || again.Key() != name.Key() {
			t.Errorf("%s became %s (%v)", name, again, err)
		}
	})
}
