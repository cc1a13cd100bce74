package policy

import "github.com/rolegate/rolegate/policy/internal/eval"

// Step is one line of an explanation. It may quote any rule and any value, so it
// is for the policy's authors, not for whoever asked.
type Step struct {
	Text  string `json:"text"`
	Rule  string `json:"rule,omitempty"` // as a Decision names it, if the line is about one
	File  string `json:"file,omitempty"` // within the policy's folder
	Line  int    `json:"line,omitempty"`
	Steps []Step `json:"steps,omitempty"`
}

// Explain is Decide with the spheres, layers and rules that led there. Where no
// rule holds, it gives the conditions that failed in the nearest ones.
func (p *Policy) Explain(r Request) (Decision, []Step) {
	question := p.question(&r)
	verdict, nodes := p.program.Explain(&question)
	return decisionOf(verdict), stepsOf(nodes)
}

func stepsOf(nodes []eval.Node) (steps []Step) {
	for _, n := range nodes {
		step := Step{Text: n.Text, Steps: stepsOf(n.Children)}
		if n.Rule != nil {
			step.Rule, step.File, step.Line = n.Rule.Name, n.Rule.File, n.Rule.Line
		}
		steps = append(steps, step)
	}
	return steps
}

// Need is something that whoever asked can change or wait for.
type Need struct {
	Code string // connection, card-connection, fresh-card, hardware-card, quota, time or client
	Text string // a clause that is safe to show to them
}

// Advise returns needs that together would get a denied request allowed, or nil
// if it finds none.
func (p *Policy) Advise(r Request) (needs []Need) {
	question := p.question(&r)
	for _, need := range p.program.Advise(&question) {
		needs = append(needs, Need{need.Code, need.Text})
	}
	return needs
}
