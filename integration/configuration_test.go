package integration

import (
	encoding "encoding/binary"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"
)

func TestABadConfigurationNamesFileLineAndRemedyBeforeAnythingListens(t *testing.T) {
	s := newSite(t)
	// A gateway that tried to listen first would complain about this port instead.
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	s.Must(err)
	defer taken.Close()
	s.Edit("gateway.yaml", "127.0.0.1:0", taken.Addr().String())

	for _, c := range []struct{ file, old, mistake, want string }{
		{"gateway.yaml", "login_host", "loginhost", `(?s)^gateway.yaml:3:1: unknown key "loginhost".*did you mean login_host\?`},
		{"gateway.yaml", "idle: 30m", "idle: 30", `(?s)^gateway.yaml:7:31: .*such as 90s`},
		{"gateway.yaml", "[root.crt]", "[roots.crt]", `(?s)^gateway.yaml:10:15: .*roots.crt.*name a file or a folder`},
		{"gateway.yaml", "app: Wiki", "app: Wikki", `(?s)^gateway.yaml:14:\d+: .*did you mean Wiki\?`},
		{"policy/site.rules", "role = Buyer and object <= orders", "role = Byer", `(?s)^policy/site.rules:3:29: .*did you mean Buyer\?`},
		{"policy/org.yaml", "upn:ben", "pun:ben", `(?s)^policy/org.yaml:5:\d+: .*gateway card list`},
	} {
		good := s.Read(c.file)
		s.Edit(c.file, c.old, c.mistake)
		for _, command := range [][]string{{"serve"}, {"config", "check"}} {
			if r := run(t, s.Dir, nil, binary, command...); r.code != 2 || !regexp.MustCompile(c.want).MatchString(r.stderr) {
				t.Errorf("%s with %q: exit %d\n%s", command, c.mistake, r.code, r.stderr)
			}
		}
		s.Write(c.file, good)
	}
	if _, err := os.Stat(s.Path("state")); err == nil {
		t.Error("a state folder was made")
	}
	if r := run(t, s.Dir, nil, binary, "serve"); r.code != 1 || !strings.Contains(r.stderr, "address already in use") {
		t.Errorf("with a good configuration: %+v", r)
	}
}

func TestFilesAsWindowsSavesThemReadLikeCleanOnes(t *testing.T) {
	crlf := func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }
	wide := func(order encoding.AppendByteOrder) func(string) string {
		return func(text string) string {
			var out []byte
			for _, unit := range utf16.Encode([]rune("\ufeff" + crlf(text))) {
				out = order.AppendUint16(out, unit)
			}
			return string(out)
		}
	}
	for name, save := range map[string]func(string) string{
		"BOM": func(text string) string { return "\ufeff" + text }, "CRLF": crlf,
		"UTF-16LE": wide(encoding.LittleEndian), "UTF-16BE": wide(encoding.BigEndian),
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.Edit("policy/org.yaml", "Anna Example", "Änna 𝔈xample")
			s.Revoke(s.Ben)
			for _, file := range []string{"gateway.yaml", "policy/org.yaml", "policy/site.rules", "root.crt", "server.crt", "server.key", "crls/example.crl"} {
				s.Write(file, save(s.Read(file)))
			}
			serve(s)
			anna := s.Client(s.Anna)
			anna.Open("wiki", "/").Forwarded()
			anna.Open("wiki", "/signed").Refused(http.StatusForbidden, "denied") // the file's last rule
			anna.Open("gateway", "/").Shows("Änna 𝔈xample")
			s.Client(s.Ben).Open("wiki", "/open").Refused(http.StatusUnauthorized, "revoked")
		})
	}
}
