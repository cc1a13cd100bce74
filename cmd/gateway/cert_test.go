package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/sharedtest"
)

func certVerify(t *testing.T, args ...string) (verdicts []certVerdict, err error) {
	var out bytes.Buffer
	cmd := rootCommand()
	cmd.SetOut(&out)
	cmd.SetErr(t.Output())
	cmd.SetArgs(append([]string{"cert", "verify", "--json", "--at", "2026-03-01"}, args...))
	err = cmd.Execute()
	for line := range bytes.Lines(out.Bytes()) {
		var v certVerdict
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatal(err)
		}
		verdicts = append(verdicts, v)
	}
	return verdicts, err
}

func TestCertVerifyGets198OfPKITSRightAndAcceptsNoInvalidCase(t *testing.T) {
	in := func(name string) string { return sharedtest.Path(t, "pkits", name) }
	files, _ := filepath.Glob(in("ee") + "/*")
	for _, purpose := range []string{"login", "any"} {
		verdicts, err := certVerify(t, append(files, "--anchors", in("root.crt"), "--intermediates", in("ca"), "--crls", in("crls"), "--purpose", purpose)...)
		if _, refused := errors.AsType[failure](err); !refused || len(verdicts) != 203 {
			t.Fatalf("got %d verdicts and %v", len(verdicts), err)
		}
		right := 0
		for _, v := range verdicts {
			switch {
			case v.Valid == strings.HasPrefix(filepath.Base(v.File), "Valid"):
				right++
			case v.Valid || !strings.Contains(v.Detail, "DSA") && !strings.Contains(v.Detail, "relative name"):
				t.Errorf("got %+v", v)
			}
		}
		if right != 198 {
			t.Errorf("%s: %d are right", purpose, right)
		}
	}
}

func TestCertVerifyTakesAPurposeAndRequiredPolicies(t *testing.T) {
	in := func(name string) string { return sharedtest.Path(t, "piv", name) }
	for _, c := range []struct{ card, flags, want string }{
		{"46-key-management", "", "key-usage"},
		{"46-key-management", "--purpose any", ""},
		{"02-golden-piv-i", "--require-policy 2.16.840.1.101.3.2.1.48.78", ""},
		{"02-golden-piv-i", "--require-policy 2.16.840.1.101.3.2.1.48.11", "wrong-policy"},
	} {
		verdicts, err := certVerify(t, append(strings.Fields(c.flags), "--anchors", in("roots"), "--intermediates", in("ca"), "--crls", in("crls"), in("cards/"+c.card+".crt"))...)
		if len(verdicts) != 1 || string(verdicts[0].Reason) != c.want || (err == nil) != (c.want == "") || len(verdicts[0].Names) == 0 {
			t.Errorf("%+v: got %+v, %v", c, verdicts, err)
		}
	}
}
