// Package doctor looks for what would keep a site from starting or from serving,
// and says how to put it right. It changes nothing, so a gateway may be running.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/proxy"
)

// Status says how grave a Finding is.
type Status string

// The statuses.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Fault   Status = "fault"
	Skipped Status = "skipped" // because of a fault
)

// Finding is the result of one check.
type Finding struct {
	Check   string `json:"check"`
	Subject string `json:"subject"`
	Status  Status `json:"status"`
	Message string `json:"message"`
	Fix     string `json:"fix,omitempty"`
}

// checks are in the order of the report.
var checks = []string{"configuration", "policy", "token", "key", "chain", "crl", "clock", "database", "backend"}

type visit struct {
	ctx      context.Context
	now      func() time.Time
	findings []Finding

	site   *config.Examination
	routes []proxy.Route // with the client keys that have opened
	hung   bool          // a PKCS#11 module still has the site
	cards  [][][]byte    // of recent sessions
	past   []moment
}

// Examine checks the site of the configuration at path.
func Examine(ctx context.Context, path string, now func() time.Time) []Finding {
	v := &visit{ctx: ctx, now: now}
	var err error
	if v.site, err = config.Examine(path, now()); err != nil {
		v.failed("configuration", path, err, "correct the file, or name another with --config")
		v.add(Skipped, "configuration", path, "the policy, keys, chains, CRLs and backends are not checked", "correct the file, and run this again")
		if site, err := config.LoadState(path); err == nil {
			v.checkDatabase(site.State, site.Local)
			v.checkClock()
		}
	} else {
		v.add(OK, "configuration", path, "is well-formed", "")
		v.problems(Warning, "configuration", path, v.site.Warnings)
		v.checkSite()
	}
	slices.SortStableFunc(v.findings, func(a, b Finding) int { return slices.Index(checks, a.Check) - slices.Index(checks, b.Check) })
	return v.findings
}

func (v *visit) checkSite() {
	port := v.publicPort()
	v.checkDatabase(v.site.State, v.site.Local)
	trust := v.checkTrust()
	if err := v.site.CheckPolicy(trust); err != nil {
		v.failed("policy", "policy", err, "put right what else is found here, then see gateway policy check")
	} else {
		v.add(OK, "policy", "policy", "loads, and has all that the configuration names", "")
	}
	if v.checkKeys(); !v.hung {
		defer v.site.Close()
		v.checkOwnChains(trust)
	}
	v.checkBackends(port)
	v.checkClock()
}

func (v *visit) add(status Status, check, subject, message, fix string) {
	f := Finding{check, subject, status, message, fix}
	if !slices.Contains(v.findings, f) {
		v.findings = append(v.findings, f)
	}
}

// unlessFound runs a check, and reports it as sound if it finds nothing.
func (v *visit) unlessFound(check, subject, sound string, run func()) {
	before := len(v.findings)
	if run(); len(v.findings) == before {
		v.add(OK, check, subject, sound, "")
	}
}

func (v *visit) problems(status Status, check, subject string, problems source.Problems) {
	for _, p := range problems {
		v.add(status, check, subject, fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message), cmp.Or(p.Hint, "correct that line"))
	}
}

func (v *visit) failed(check, subject string, err error, fix string) {
	if problems, located := errors.AsType[source.Problems](err); located {
		v.problems(Fault, check, subject, problems)
	} else {
		v.add(Fault, check, subject, err.Error(), fix)
	}
}

func date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
