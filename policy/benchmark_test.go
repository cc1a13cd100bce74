package policy_test

import (
	"fmt"
	"testing"

	"github.com/rolegate/rolegate/policy"
)

// large has n subjects, each with a unit, an object and a rule of their own.
func large(n int) (org, rules string) {
	org = "roles: {Staff: {}}\nunits:\n" + lines(n, "  u%[1]d: {}") +
		"subjects:\n" + lines(n, "  s%[1]d: {roles: Staff@u%[1]d}") +
		"objects:\n" + lines(n, "  docs/%[1]d: {unit: u%[1]d}")
	return org, lines(n, `allow read if object <= "docs/%[1]d" and role = Staff and unit = u%[1]d;`)
}

func BenchmarkDecide(b *testing.B) {
	for _, n := range []int{10, 1000, 10_000} {
		b.Run(fmt.Sprint(n, "-rules"), func(b *testing.B) {
			org, rules := large(n)
			p, r := load(b, org, rules), ask(as("s7", "Staff", "u7"), through(""), on("docs/7/plan"))
			b.ReportAllocs()
			for b.Loop() {
				if d := p.Decide(r); d.Outcome != policy.Allow {
					b.Fatalf("got %+v", d)
				}
			}
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	org, rules := large(10_000)
	dir := files{"org.yaml": org, "a.rules": rules}.write(b)
	for b.Loop() {
		_, err := policy.Load(dir)
		must(b, err)
	}
}
