// Package slapdtest runs a real OpenLDAP with an example directory, for tests.
package slapdtest

import (
	"context"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/exampleca"
)

// No answer may have more than three entries, so only a reader that pages gets all.
const slapdConfig = `
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
include /etc/ldap/schema/inetorgperson.schema
attributetype (1.2.840.113556.1.4.8 NAME 'userAccountControl' SYNTAX 1.3.6.1.4.1.1466.115.121.1.27)
attributetype (1.2.840.113556.1.2.102 NAME 'memberOf' SYNTAX 1.3.6.1.4.1.1466.115.121.1.12)
modulepath /usr/lib/ldap
moduleload back_mdb
TLSCertificateFile DIR/server.crt
TLSCertificateKeyFile DIR/server.key
database mdb
suffix o=firm
directory DIR
dbnosync
limits dn.exact=cn=capped,o=firm size=3
limits users size=3 size.prtotal=unlimited
access to attrs=userPassword by * auth
access to * by users read
`

const directoryEntries = `dn: o=firm
objectClass: organization

dn: cn=reader,o=firm
objectClass: person
sn: -
userPassword: open sesame

dn: cn=capped,o=firm
objectClass: person
sn: -
userPassword: open sesame

dn: ou=people,o=firm
objectClass: organizationalUnit

dn: ou=twins,o=firm
objectClass: organizationalUnit

dn: cn=staff,o=firm
objectClass: groupOfNames
member: CN=Anna\2C B., OU=People, O=Firm
member: cn=chiefs,o=firm

dn: cn=chiefs,o=firm
objectClass: groupOfUniqueNames
uniqueMember: cn=Ben,ou=people,o=firm#'01'B
uniqueMember: cn=staff,o=firm

dn: cn=managers,o=firm
objectClass: groupOfUniqueNames
uniqueMember: cn=Ben,ou=people,o=firm

dn: cn=singers,o=firm
objectClass: posixGroup
gidNumber: 1
memberUid: anna

dn: cn=singers,ou=twins,o=firm
objectClass: posixGroup
gidNumber: 2

`

// Server takes cn=reader,o=firm with the password "open sesame".
type Server struct {
	Plain, Secure string // its two addresses
	Roots         *x509.CertPool
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func entries(ca *exampleca.CA) string {
	certificate := func(upn string, alter func(*x509.Certificate)) string {
		template := exampleca.Card("Holder", upn)
		if alter != nil {
			alter(template)
		}
		return "userCertificate;binary:: " + base64.StdEncoding.EncodeToString(must(ca.Issue(template, nil)).Certificate.Raw)
	}
	person := func(rdn string, lines ...string) string {
		return fmt.Sprintf("dn: %s,o=firm\nobjectClass: inetOrgPerson\nobjectClass: extensibleObject\nsn: -\n%s\n\n", rdn, strings.Join(lines, "\n"))
	}
	return directoryEntries +
		person(`cn=Anna\, B.,ou=people`, "uid: anna", "displayName: Anna Berg", "mail: anna@example.org",
			certificate("Anna@example.org", nil), certificate("anna@example.org", nil),
			certificate("mail@example.org", func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyAgreement }),
			certificate("old@example.org", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Hour) })) +
		person("cn=Ben,ou=people", "uid: ben", certificate("", func(c *x509.Certificate) { c.ExtraExtensions, c.Subject.SerialNumber = nil, "B-7" })) +
		person("cn=Cleo,ou=people", "uid: cleo", "memberOf: cn=managers,o=firm") +
		person("cn=Dora,ou=people", "uid: dora", "userAccountControl: 514") +
		person("cn=Printer,ou=people", "description: no uid") +
		person("cn=One,ou=twins", "uid: twin", "mail: one@example.org", certificate("twin@example.org", nil)) +
		person("cn=Two,ou=twins", "uid: TWIN", "mail: two@example.org", certificate("twin@example.org", nil))
}

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

// Start runs slapd until the test ends.
func Start(t *testing.T) Server {
	dir, ca := t.TempDir(), must(exampleca.New("Directory CA", time.Now()))
	server := must(ca.Issue(exampleca.Server("127.0.0.1"), nil))
	for name, text := range map[string]string{
		"slapd.conf": strings.ReplaceAll(slapdConfig, "DIR", dir), "entries.ldif": entries(ca),
		"server.crt": string(server.CertificatePEM()), "server.key": string(must(server.KeyPEM())),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	config := filepath.Join(dir, "slapd.conf")
	if out, err := exec.Command("/usr/sbin/slapadd", "-f", config, "-l", filepath.Join(dir, "entries.ldif")).CombinedOutput(); err != nil {
		t.Fatalf("slapadd (scripts/install-missing tests installs it): %v\n%s", err, out)
	}
	s := Server{freeAddress(), freeAddress(), x509.NewCertPool()}
	s.Roots.AddCert(ca.Certificate)
	ctx, stop := context.WithCancel(t.Context())
	command := exec.CommandContext(ctx, "/usr/sbin/slapd", "-d", "none", "-f", config, "-h", "ldap://"+s.Plain+" ldaps://"+s.Secure)
	command.Stderr = t.Output()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stop(); _ = command.Wait() })
	for range 600 {
		if conn, err := net.Dial("tcp", s.Plain); err == nil {
			_ = conn.Close()
			return s
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatal("slapd does not answer")
	return s
}
