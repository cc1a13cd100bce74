package desk

import "net/http"

// Relay is a Case whose answer is a backend's reply. The proxy's cases are Relays too.
type Relay interface {
	Case
	// Deliver answers with a reply, through the route's filter if it has one,
	// unless the login has ended or the policy no longer allows the request.
	Deliver(Reply)
	// Prompt shows a form, and reports false if the client wants no page.
	Prompt(Form) bool
}

// Prompter is a proxy's Gate that can show forms.
type Prompter interface {
	Prompt(w http.ResponseWriter, r *http.Request, form Form) bool
}

// Form asks a person for values, and sends them to the address that showed it.
type Form struct {
	Title, Method string
	Inputs        []Input
}

// Input is one value of a Form.
type Input struct {
	Name, Value string
	Hint        string   // what is valid
	Choices     []string // if there are only these
	Date        bool
}
