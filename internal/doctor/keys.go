package doctor

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/token"
)

// keyPatience bounds the opening of a key, as a call into a PKCS#11 module cannot be interrupted.
var keyPatience = 20 * time.Second

const moduleHangs = "restart the card service (pcscd) or the HSM's client, or plug the reader in again"

func (v *visit) checkKeys() {
	defer token.SparePINs()()
	for _, step := range v.site.Keys {
		if v.hung {
			v.add(Skipped, "key", step.Name, "is not checked while a module hangs", moduleHangs)
			continue
		}
		v.routes = slices.Clone(v.site.Routes)
		done := make(chan [2]source.Problems, 1)
		go func() {
			faults, warnings := step.Run()
			done <- [2]source.Problems{faults, warnings}
		}()
		select {
		case found := <-done:
			if v.problems(Fault, "key", step.Name, found[0]); len(found[0]) == 0 {
				v.add(OK, "key", step.Name, "can be used", "")
			}
			v.problems(Warning, "key", step.Name, found[1])
		case <-time.After(keyPatience):
			v.hung = true
			v.add(Fault, "token", step.Name, "the key has not opened in "+keyPatience.String(), moduleHangs)
		case <-v.ctx.Done():
			v.hung = true
			v.add(Fault, "token", step.Name, "the check was interrupted", "run it again")
		}
	}
	if !v.hung {
		v.routes = v.site.Routes
		v.checkTokens()
	}
}

// checkTokens sees those whose keys have opened. What is wrong with any other is in its key's finding.
func (v *visit) checkTokens() {
	ctx, cancel := context.WithTimeout(v.ctx, keyPatience)
	defer cancel()
	conditions := token.Conditions(ctx)
	for _, label := range slices.Sorted(maps.Keys(conditions)) {
		if condition := conditions[label]; condition == token.Ready {
			v.add(OK, "token", label, "is present, and takes its PIN", "")
		} else {
			v.add(Fault, "token", label, "has let a key open, but is now "+condition.String(), "see gateway card list; "+moduleHangs)
		}
	}
}
