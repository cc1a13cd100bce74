package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTheExamplePoliciesPassTheirCases(t *testing.T) {
	for name, want := range map[string]string{"office": "20 of 20", "library": "20 of 20", "purchasing": "17 of 17", "softwarehouse": "32 of 32"} {
		var out strings.Builder
		cmd := rootCommand()
		cmd.SetOut(&out)
		cmd.SetArgs([]string{"policy", "test", filepath.Join("../../examples", name)})
		if err := cmd.Execute(); err != nil || !strings.HasPrefix(out.String(), want) {
			t.Errorf("%s: %v\n%s", name, err, &out)
		}
	}
}
