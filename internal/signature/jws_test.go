package signature_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/signature"
	"github.com/rolegate/rolegate/internal/signaturetest"
)

func TestAnAlteredJWSIsRefused(t *testing.T) {
	r := request(signature.JWS, "RS256")
	compact := string(sign(t, r).Data)
	if r.Timestamps = signaturetest.NewAuthority(t, nil).Client(); r.ResultType() != "application/jose+json" {
		t.Errorf("the type is %s", r.ResultType())
	}
	flat := string(sign(t, r).Data)
	r.Document = []byte("another")
	other := string(sign(t, r).Data)
	header := func(text string) string {
		return text[strings.Index(text, `"header"`):strings.Index(text, `"payload"`)]
	}
	parts := strings.Split(compact, ".")
	withHeader := func(old, with string) string {
		protected := strings.Replace(string(must(base64.RawURLEncoding.DecodeString(parts[0]))), old, with, 1)
		return base64.RawURLEncoding.EncodeToString([]byte(protected)) + "." + parts[1] + "."
	}
	for name, c := range map[string]struct{ text, words string }{
		"none":                {withHeader("RS256", "none"), "another algorithm"},
		"HMAC":                {withHeader("RS256", "HS256") + parts[2], "another algorithm"},
		"PSS for PKCS#1":      {withHeader("RS256", "PS256") + parts[2], "not the one"},
		"no certificate":      {withHeader("x5c", "x5x") + parts[2], "0 certificates"},
		"an extension":        {withHeader("{", `{"crit":["b64"],"b64":false,`) + parts[2], "extension"},
		"no signature":        {parts[0] + "." + parts[1] + ".", "not the one"},
		"a fourth part":       {compact + ".e30", "damaged"},
		"other spare bits":    {compact[:len(compact)-1] + string(compact[len(compact)-1]+1), "damaged"},
		"two payloads":        {`{"payload":"e30",` + flat[1:], "damaged"},
		"a Payload":           {flat[:len(flat)-1] + `,"Payload":"e30"}`, "damaged"},
		"more signatures":     {flat[:len(flat)-1] + `,"signatures":[]}`, "damaged"},
		"another's timestamp": {strings.Replace(flat, header(flat), header(other), 1), "for another signature"},
	} {
		_, err := signature.Verify([]byte(c.text), nil)
		wantError(t, name, err, c.words)
	}
	if _, err := signature.Verify([]byte("\xEF\xBB\xBF"+compact+"\r\n"), nil); err != nil {
		t.Errorf("as an editor saves it: %v", err)
	}
}
