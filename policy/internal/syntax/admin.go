package syntax

// Admin is "id: admin operations if body confirm workflow within duration team by body".
type Admin struct {
	ID         *Word
	Start      Word
	Operations []Word // nil for "any"
	Body       []Literal

	Workflow, Within *Word
	WithProposer     bool
	Teams            []Team
}

// Team is "name by body". One without a name is its workflow's first.
type Team struct {
	Name *Word
	By   Word
	Body []Literal
}

func (p *parser) admin(head Rule) Admin {
	a := Admin{ID: head.ID, Start: head.Start}
	for more := !p.accept("any"); more; more = p.accept(",") {
		a.Operations = append(a.Operations, p.name("an operation"))
	}
	if p.accept("if") {
		a.Body = p.literals()
	}
	if p.accept("confirm") {
		p.confirmation(&a)
	}
	p.end("write admin OPERATIONS if CONDITION confirm WORKFLOW within DURATION by CONDITION;")
	return a
}

func (p *parser) confirmation(a *Admin) {
	a.Workflow = new(p.name("a workflow"))
	if p.accept("within") {
		a.Within = new(p.name("a duration"))
	}
	if p.accept("including") {
		p.expect("proposer", "write including proposer")
		a.WithProposer = true
	}
	for !p.failed && (p.this.Is("by") || p.ahead.Is("by")) {
		var team Team
		if !p.this.Is("by") {
			team.Name = new(p.name("a team"))
		}
		team.By = p.advance()
		team.Body = p.literals()
		a.Teams = append(a.Teams, team)
	}
}
