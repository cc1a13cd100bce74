package integration

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"
)

const (
	sealedKey  = "sensitive, always sensitive, never extractable, local"
	newRequest = "req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout one.key -subj /CN=wiki.example.org -out one.csr"
)

func TestOpenSSLAcceptsWhatTheCAIssuesAndPublishes(t *testing.T) {
	s := newCASite(t, "rsa2048")
	s.shows(s.objects("ca"), sealedKey, "RSA 2048")
	if r := s.run(binary, "ca", "init", "--ca", "second", "--name", "Second", "--key", tokenURI("ca")); r.code != 2 || strings.Count(s.objects("ca"), "Private Key") != 1 {
		t.Errorf("a second init on the token: %+v", r)
	}
	serve(s.Site, s.tokens.Env()...)

	s.openssl(newRequest + " -addext basicConstraints=critical,CA:TRUE")
	serials := map[string]string{}
	for profile, purpose := range map[string]string{"card": "sslclient", "client": "sslclient", "server": "sslserver -verify_hostname wiki.example.org", "signing": "smimesign"} {
		serials[profile] = s.issue(profile+".crt", "ca", "issue", "--profile", profile, "one.csr").Serial
		s.openssl("verify -x509_strict -CAfile ca/ca.crt -crl_check_all -CRLfile ca/ca.crl -purpose " + purpose + " " + profile + ".crt")
	}
	s.shows(s.openssl("x509 -in card.crt -noout -text -serial"), "CA:FALSE", "serial="+serials["card"], "URI:"+s.url+"/ca.crt", "OCSP - URI:"+s.url+"/ocsp")
	s.ok("curl", "-q", "-fsS", "-o", "fetched.der", s.url+"/ca.crt")
	if s.openssl("x509 -inform DER -in fetched.der") != s.Read("ca/ca.crt") {
		t.Error("another certificate is served")
	}

	s.ok(binary, "ca", "revoke", "--reason", "affiliationChanged", strings.ToLower(serials["card"]))
	for _, source := range []string{"-CRLfile ca/ca.crl", "-crl_download"} {
		s.openssl("verify -CAfile ca/ca.crt -crl_check " + source + " server.crt")
		s.shows(s.run("openssl", strings.Fields("verify -CAfile ca/ca.crt -crl_check "+source+" card.crt")...).stderr, "certificate revoked")
	}

	const ask = "ocsp -CAfile ca/ca.crt -issuer ca/ca.crt "
	for _, options := range []string{"-sha1", "-sha256", "-signer client.crt -signkey one.key"} {
		answer := s.openssl(ask + options + " -cert server.crt -cert card.crt -serial 0x1234 -reqout request.der -url " + s.url + "/ocsp")
		s.shows(answer, "Response verify OK", "server.crt: good", "card.crt: revoked", "Reason: affiliationChanged", "0x1234: unknown")
		s.ok("curl", "-q", "-fsS", "-o", "reply.der", s.url+"/ocsp/"+url.QueryEscape(base64.StdEncoding.EncodeToString([]byte(s.Read("request.der")))))
		answer += s.openssl("ocsp -CAfile ca/ca.crt -reqin request.der -respin reply.der")
		if strings.Contains(answer, "WARNING") { // as it does without the nonce
			t.Error(answer)
		}
	}
}

func TestCommandsRunAtOnceBesideTheGateway(t *testing.T) {
	s := newCASite(t, "p256")
	serve(s.Site, s.tokens.Env()...)
	s.openssl(newRequest)
	const commands = 12
	var work sync.WaitGroup
	for i := range commands {
		work.Go(func() {
			const script = `"$0" ca issue --profile client --out "$1" one.csr && "$0" ca revoke "$(openssl x509 -noout -serial -in "$1")"`
			if r := s.run("sh", "-c", script, binary, fmt.Sprint(i, ".crt")); r.code != 0 {
				t.Errorf("%+v", r)
			}
		})
	}
	work.Wait()
	list, crl := s.ok(binary, "ca", "list"), s.openssl("crl -in ca/ca.crl -CAfile ca/ca.crt -noout -text")
	if strings.Count(list, " revoked ") != commands || strings.Count(crl, "Serial Number") != commands {
		t.Errorf("%s\n%s", list, crl)
	}
}
