package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/email/mailtest"
	"github.com/rolegate/rolegate/internal/testsite"
)

func TestMistakesInMailAreNamed(t *testing.T) {
	s := testsite.New(t, time.Now())
	mailtest.Configure(s, "smtp.example.org:587", "tls: starttls")
	s.Write("recipients/anna.crt", "junk")
	const keys = "tls: starttls"
	for _, c := range []struct {
		old, mistake, want string
		loads              bool
	}{
		{keys, keys, "<nil>", true},
		{keys, "tls: off", "only a server on this machine", false},
		{keys, "tls: startls", "did you mean starttls?", false},
		{":587", "", "HOST:PORT", false},
		{keys, "ca: nowhere.crt", "nowhere.crt", false},
		{keys, "user: gateway", `"password" is missing`, false},
		{keys, "user: gateway, password: hunter2", "does not belong in this file", false},
		{keys, "user: gateway, password: env:NOT_SET_ANYWHERE", "is not set", false},
		{"<gateway@example.org>", "<gateway>", "not one e-mail address", false},
		{"signing: {key: mail.pem, certificate: mail.pem}, ", "", `"signing" is missing`, false},
		{"certificate: mail.pem", "certificate: root.crt", "not for this key", false},
		{keys, "encryption: {certificates: nowhere}", "cannot be found", false},
		{keys, "encryption: {certificates: recipients}", "anna.crt", true},
		{"<gateway@example.org>", "<other@example.org>", "does not name other@example.org", true},
		{"key: mail.pem, certificate: mail.pem", "key: server.key, certificate: server.crt", "not meant for signing e-mail", true},
	} {
		if said, loaded := loadEdited(s, c.old, c.mistake); loaded != c.loads || !strings.Contains(said, c.want) || strings.Contains(said, "hunter2") {
			t.Errorf("%s: loaded is %t, with %s", c.mistake, loaded, said)
		}
	}
}
