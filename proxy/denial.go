package proxy

import (
	"net/http"

	"github.com/rolegate/rolegate/policy"
)

// These keep a denial cheap and its page short for someone with very many positions.
const maxTried, maxAlternatives = 256, 20

// denial tells the caller what they can do about it.
func (x *exchange) denial() Refusal {
	refusal := Refusal{Status: http.StatusForbidden, Reason: "denied", Detail: x.decision.Reason, Position: x.position, ByCard: x.route.CardAlways}
	if x.decision.Outcome == policy.Error {
		refusal.Reason = "conflict"
	}
	if x.visitor != nil {
		return refusal // A visitor can neither switch positions nor show us a card.
	}
	// If the history fails now, the denial only says less.
	_ = x.proxy.reading(x.r.Context(), func(h policy.History) {
		refusal.Alternatives = x.alternatives(h)
		if question := x.question; len(x.parts([]policy.Request{question})) == 1 {
			question.History = h
			refusal.Needs = x.policy.Advise(question)
		}
	})
	return refusal
}

// alternatives returns the caller's other positions in which the same question is allowed.
func (x *exchange) alternatives(h policy.History) (allowed []policy.Position) {
	question := x.question
	person, _ := x.policy.Person(question.Subject, x.began)
	for _, question.Position = range person.Positions[:min(len(person.Positions), maxTried)] {
		if question.Position == x.position || len(allowed) == maxAlternatives {
			continue
		}
		if decision, _ := x.judge(x.policy, question, h); decision.Outcome == policy.Allow {
			allowed = append(allowed, question.Position)
		}
	}
	return allowed
}
