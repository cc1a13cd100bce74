package syntax

import (
	"cmp"
	"fmt"

	"github.com/rolegate/rolegate/internal/charter"
	"github.com/rolegate/rolegate/internal/source"
)

func (p *parser) section() *Section { return &p.file.Sections[len(p.file.Sections)-1] }

// statement returns what administration needs to know of it; of "sphere", nothing.
func (p *parser) statement() charter.Statement {
	switch {
	case p.ahead.Is(":"):
	case p.accept("sphere"):
		if name := p.name("a sphere"); !p.failed {
			p.file.Sections = append(p.file.Sections, Section{Sphere: &name})
		}
		p.expect(";", "write sphere NAME;")
		return charter.Statement{}
	case p.accept("define"):
		return charter.Statement{Kind: charter.Definition, ID: p.define().Text}
	case p.accept("acl"):
		list := p.list()
		if list.OfApp {
			return charter.Statement{Kind: charter.AppList, ID: list.Name.Text}
		}
		return charter.Statement{Kind: charter.ObjectList, ID: list.Name.Text}
	case p.accept("role"):
		requires := Define{Name: p.name("a role")}
		p.expect("requires", "write role NAME requires CONDITION;")
		if requires.Body = p.body(); !p.failed {
			p.section().Requires = append(p.section().Requires, requires)
		}
		return charter.Statement{Kind: charter.Requirement, ID: requires.Name.Text}
	}
	return p.addRule()
}

func (p *parser) addRule() charter.Statement {
	rule, summary := p.ruleID(), charter.Statement{Kind: charter.AdminRule}
	if rule.ID != nil {
		summary.ID = rule.ID.Text
	}
	if p.accept("admin") {
		if admin := p.admin(rule); !p.failed {
			p.section().Admin = append(p.section().Admin, admin)
		}
		return summary
	}
	if rule = p.rule(rule, false); !p.failed {
		p.section().Rules = append(p.section().Rules, rule)
	}
	if summary.Kind, summary.Layer = charter.TrustRule, cmp.Or(rule.Layer, "direct"); rule.Trust != "" {
		return summary
	}
	if summary.Kind, summary.Effect = charter.Rule, "allow"; rule.Deny {
		summary.Effect = "deny"
	}
	for _, action := range rule.Actions {
		summary.Actions = append(summary.Actions, action.Text)
	}
	return summary
}

func (p *parser) ruleID() Rule {
	rule := Rule{Start: p.this.Word}
	if p.this.kind == word && p.ahead.Is(":") {
		id := p.advance()
		rule.ID = &id
		p.advance()
	}
	return rule
}

// rule reads what follows the id.
func (p *parser) rule(rule Rule, inList bool) Rule {
	if !inList && p.this.among(layers()...) {
		rule.Layer = p.advance().Text
	}
	hint := "separate actions with commas, start conditions with if, and end with ;"
	switch start := p.this.Word; {
	case p.accept("allow"), p.accept("deny"):
		rule.Deny, rule.Actions = start.Is("deny"), p.actions()
	case !inList && (rule.Layer == "" || rule.Layer == "derive") && p.accept("trust"):
		rule.Trust, hint = p.oneOf("host", "channel", "app"), "start conditions with if, and end with ;"
		rule.Level = p.name("a level")
	case inList || rule.ID != nil || rule.Layer != "":
		p.unexpected("allow or deny", source.Suggest(start.Text, []string{"allow", "deny"}))
	default:
		p.unexpected("a statement", source.Suggest(start.Text, append(starts(), "admin")))
	}
	if p.accept("if") {
		rule.Body = p.body()
	} else {
		p.expect(";", hint)
	}
	return rule
}

func (p *parser) actions() (actions []Word) {
	for more := !p.accept("any"); more; more = p.accept(",") {
		if p.this.Is("any") {
			p.fail(p.this.Word, "any cannot be part of a list", "write any alone")
		}
		actions = append(actions, p.name("an action"))
	}
	return actions
}

func (p *parser) oneOf(keywords ...string) string {
	for _, keyword := range keywords {
		if p.accept(keyword) {
			return keyword
		}
	}
	p.unexpected("a kind", source.Suggest(p.this.Text, keywords))
	return ""
}

func (p *parser) define() Word {
	define := Define{Name: p.name("a name")}
	if reserved(define.Name.Text) {
		p.fail(define.Name, fmt.Sprintf("%q is a reserved word", define.Name.Text), "choose another name")
	}
	if p.failed {
		return define.Name
	}
	p.expect("if", "write define NAME if CONDITION;")
	// The name is kept even if its body is wrong, or each use would be a problem too.
	if body := p.body(); !p.failed {
		define.Body = body
	}
	p.section().Defines = append(p.section().Defines, define)
	return define.Name
}

func (p *parser) list() List {
	list := List{OfApp: p.oneOf("object", "app") == "app"}
	list.Name = p.name("a name")
	p.expect("{", `write acl object "a/path" { ENTRIES }`)
	if p.failed {
		return list
	}
	for !p.this.Is("}") && p.this.kind != end && !p.problems.Full() {
		if entry := p.rule(p.ruleID(), true); !p.failed {
			list.Entries = append(list.Entries, entry)
			continue
		}
		for p.failed = false; p.this.kind != end && !p.this.Is("}") && !p.accept(";"); {
			p.advance()
		}
	}
	p.expect("}", "close the list")
	p.section().Lists = append(p.section().Lists, list)
	return list
}
