package integration

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestIdentityHeadersFromTheClientNeverArrive(t *testing.T) {
	s := newSite(t)
	serve(s)
	var forged []string
	for name := range strings.FieldsSeq("Rolegate-Subject rolegate_subject ROLEGATE.ROLE Rolegate_Role Rolegate-Assertion Client-Cert client_cert " +
		"Client-Cert-Chain Forwarded X-Forwarded-For X_Forwarded_For x-forwarded-host X-Forwarded-Proto X-Forwarded-User X-Real-IP") {
		forged = append(forged, name+": forged")
	}
	forged = append(forged, "Cookie: theirs=1; __Host-rolegate-x=forged")

	authority := strings.TrimPrefix(s.URL("wiki", ""), "https://")
	for _, proto := range []int{1, 2} {
		c := s.Client(s.Anna)
		headers := forged
		if proto == 1 {
			c.Transport.ForceAttemptHTTP2 = false
			// A proxy drops the headers that Connection names.
			headers = append(headers, "Connection: Rolegate-Subject, Rolegate-Role, X-Forwarded-For")
		}
		c.Open("wiki", "/")
		c.Open("orders", "/")
		for host, want := range map[string]map[string]string{
			"wiki": {"Rolegate-Subject": "anna", "Rolegate-Role": "Engineer@Research", "X-Forwarded-For": "127.0.0.1",
				"X-Forwarded-Host": authority, "X-Forwarded-Proto": "https", "Client-Cert": ""},
			"orders": {"Rolegate-Subject": "", "Rolegate-Role": "Buyer@Purchasing", "X-Forwarded-For": "", "Client-Cert": ""},
			"api":    {"Rolegate-Subject": "anna", "Client-Cert": ":" + base64.StdEncoding.EncodeToString(s.Anna.Certificate.Raw) + ":"},
			"www":    {"Rolegate-Subject": "", "Rolegate-Role": ""},
		} {
			request := c.Request(http.MethodGet, s.URL(host, "/"), "", headers...)
			if host == "orders" {
				request.Header.Set("Rolegate-Role", "Buyer@Purchasing")
			}
			reply := c.Send(request)
			got := reply.Forwarded().Header
			want["Cookie"] = "theirs=1"
			if reply.Proto != proto || strings.Contains(fmt.Sprint(got), "forged") {
				t.Errorf("%s over HTTP/%d: the backend got %v", host, reply.Proto, got)
			}
			for name, value := range want {
				if strings.Join(got[name], ",") != value {
					t.Errorf("%s over HTTP/%d: %s is %q, want %q", host, proto, name, got[name], value)
				}
			}
		}
	}
}
