package proxy

import (
	"net/url"
	"testing"
)

func TestAServerIsDialledAsGosTransportWould(t *testing.T) {
	for address, want := range map[string]string{
		"http://bücher.example": "xn--bcher-kva.example:80", "https://[::1]": "[::1]:443", "http://a_b.example:81": "a_b.example:81",
	} {
		if u, err := url.Parse(address); err != nil || dialAddress(u) != want {
			t.Errorf("%s is not dialled as %s: %v", address, want, err)
		}
	}
}
