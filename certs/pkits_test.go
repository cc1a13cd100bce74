package certs_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/sharedtest"
)

const unreadable certs.Reason = "unreadable"

// validButRefused lists every valid PKITS case that fails, by its reason.
var validButRefused = map[certs.Reason][]string{
	unreadable:          {"DSAParameterInheritanceTest5", "cRLIssuerTest29", "distributionPointTest4", "distributionPointTest5"},
	certs.WeakAlgorithm: {"DSASignaturesTest4"},
	certs.Revoked:       {"deltaCRLTest5"}, // a delta CRL lifts a hold
	certs.NoCRL: {
		// The CRL is signed with another of the CA's keys.
		"BasicSelfIssuedCRLSigningKeyTest6", "BasicSelfIssuedNewWithOldTest4", "BasicSelfIssuedOldWithNewTest1",
		"DNnameConstraintsTest19", "SelfIssuedinhibitAnyPolicyTest7", "SelfIssuedinhibitAnyPolicyTest9",
		"SelfIssuedinhibitPolicyMappingTest7", "SelfIssuedpathLenConstraintTest15", "SelfIssuedpathLenConstraintTest17",
		"SelfIssuedrequireExplicitPolicyTest6", "SeparateCertificateandCRLKeysTest19",
		// It is indirect.
		"IDPwithindirectCRLTest22", "IDPwithindirectCRLTest24", "IDPwithindirectCRLTest25",
		"cRLIssuerTest28", "cRLIssuerTest30", "cRLIssuerTest33",
		// It is split by reason.
		"onlySomeReasonsTest18", "onlySomeReasonsTest19",
	},
}

// pkitsVerdicts returns the reason for each of the 203 cases.
func pkitsVerdicts(t *testing.T, mode certs.Revocation) map[string]certs.Reason {
	o := certs.Options{
		Anchors:    must(certs.ReadCertificates(sharedtest.Path(t, "pkits/root.crt"))),
		CRLs:       must(certs.ReadCRLs(sharedtest.Path(t, "pkits/crls"))),
		Revocation: mode,
	}
	for _, file := range must(filepath.Glob(sharedtest.Path(t, "pkits/ca/*"))) {
		if filepath.Base(file) != "DSAParametersInheritedCACert.crt" { // crypto/x509 cannot parse it.
			o.Intermediates = append(o.Intermediates, must(certs.ReadCertificates(file))...)
		}
	}
	verifier := must(certs.NewVerifier(o))
	verdicts := map[string]certs.Reason{}
	for _, file := range must(filepath.Glob(sharedtest.Path(t, "pkits/ee/*"))) {
		name := strings.TrimSuffix(filepath.Base(file), "EE.crt")
		verdicts[name] = unreadable
		if presented, err := certs.ReadCertificates(file); err == nil {
			_, err = verifier.Verify(presented, now)
			verdicts[name] = reasonOf(err)
		}
	}
	if len(verdicts) != 203 {
		t.Fatalf("found %d cases", len(verdicts))
	}
	return verdicts
}

func TestPKITSAcceptsNoInvalidCaseAnd63ValidOnes(t *testing.T) {
	passed := 0
	for name, got := range pkitsVerdicts(t, certs.Require) {
		short, valid := strings.CutPrefix(name, "Valid")
		switch {
		case !valid && got == accepted:
			t.Errorf("%s was accepted", name)
		case valid && got == accepted:
			passed++
		case valid && !slices.Contains(validButRefused[got], short):
			t.Errorf("%s was refused as %s", name, got)
		}
	}
	if passed != 63 {
		t.Errorf("%d valid cases passed", passed)
	}
}

func TestPKITSValidPathsPassWithoutRevocation(t *testing.T) {
	unsupported := slices.Concat(validButRefused[unreadable], validButRefused[certs.WeakAlgorithm])
	for name, got := range pkitsVerdicts(t, certs.Off) {
		if short, valid := strings.CutPrefix(name, "Valid"); valid && got != accepted && !slices.Contains(unsupported, short) {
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
	} {
		if got := verdicts["Invalid"+name]; got != certs.Revoked {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
