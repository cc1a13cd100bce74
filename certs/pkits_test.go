package certs_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/sharedtest"
)

const unsupported certs.Reason = "unsupported"

// validButRefused has every valid PKITS case that fails, and the cause that its refusal names.
var validButRefused = map[string]string{
	"ValidDSASignaturesTest4": "DSA", "ValidDSAParameterInheritanceTest5": "DSA",
	"ValidcRLIssuerTest29": "relative name", "ValiddistributionPointTest4": "relative name", "ValiddistributionPointTest5": "relative name",
}

// pkitsVerdicts returns the reason for each of the 203 cases.
func pkitsVerdicts(t *testing.T, mode certs.Revocation) map[string]certs.Reason {
	o := certs.Options{
		Anchors:    must(certs.ReadCertificates(sharedtest.Path(t, "pkits/root.crt"))),
		CRLs:       must(certs.ReadCRLs(sharedtest.Path(t, "pkits/crls"))),
		Revocation: mode,
	}
	var err error
	if o.Intermediates, err = certs.ReadCertificates(sharedtest.Path(t, "pkits/ca")); !errors.Is(err, errors.ErrUnsupported) {
		t.Fatalf("one CA inherits its DSA parameters, but got %v", err)
	}
	verifier := must(certs.NewVerifier(o))
	verdicts := map[string]certs.Reason{}
	for _, file := range must(filepath.Glob(sharedtest.Path(t, "pkits/ee/*"))) {
		name := strings.TrimSuffix(filepath.Base(file), "EE.crt")
		presented, err := certs.ReadCertificates(file)
		if verdicts[name] = unsupported; !errors.Is(err, errors.ErrUnsupported) {
			_, err = verifier.Verify(presented, now)
			verdicts[name] = reasonOf(err)
		}
		if cause := validButRefused[name]; cause != "" && (err == nil || !strings.Contains(err.Error(), cause)) {
			t.Errorf("%s: got %v, want a refusal that names %s", name, err, cause)
		}
	}
	if len(verdicts) != 203 {
		t.Fatalf("found %d cases", len(verdicts))
	}
	return verdicts
}

func TestPKITSGetsAllButFiveVerdictsRight(t *testing.T) {
	for name, got := range pkitsVerdicts(t, certs.Require) {
		if strings.HasPrefix(name, "Valid") != (got == accepted) && validButRefused[name] == "" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestPKITSValidPathsPassWithoutRevocation(t *testing.T) {
	for name, got := range pkitsVerdicts(t, certs.Off) {
		if strings.HasPrefix(name, "Valid") && got != accepted && validButRefused[name] == "" {
			t.Errorf("%s was refused as %s", name, got)
		}
	}
}

// A missing CRL must not be what refuses a case that tests something else.
func TestPKITSConstraintsHoldWithoutRevocation(t *testing.T) {
	topics := []string{"Constraint", "Policy", "Mapping", "cAFalse", "keyCertSign"}
	for name, got := range pkitsVerdicts(t, certs.Off) {
		onTopic := slices.ContainsFunc(topics, func(topic string) bool { return strings.Contains(name, topic) })
		if strings.HasPrefix(name, "Invalid") && onTopic && got != certs.Invalid {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestPKITSRevocationsHoldUnderIfAvailable(t *testing.T) {
	verdicts := pkitsVerdicts(t, certs.IfAvailable)
	for _, name := range []string{
		"RevokedCATest2", "RevokedEETest3", "NegativeSerialNumberTest15", "LongSerialNumberTest18",
		"deltaCRLTest4", "IDPwithindirectCRLTest23", "cRLIssuerTest34", "onlySomeReasonsTest16",
		"UnknownCRLEntryExtensionTest8", "BasicSelfIssuedOldWithNewTest2",
		"deltaCRLTest3", "deltaCRLTest6", "deltaCRLTest9", "cRLIssuerTest31", "cRLIssuerTest32", "distributionPointTest2",
		"onlySomeReasonsTest15", "onlySomeReasonsTest20", "onlySomeReasonsTest21", "SeparateCertificateandCRLKeysTest20",
		"BasicSelfIssuedNewWithOldTest5", "BasicSelfIssuedCRLSigningKeyTest7",
	} {
		if got := verdicts["Invalid"+name]; got != certs.Revoked {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
