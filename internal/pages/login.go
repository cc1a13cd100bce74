package pages

import _ "embed"

//go:embed webeid.js
var webEIDScript string

// Login offers Web eID. It is the only page with a script.
type Login struct {
	Answer string // where the card's answer is posted
	TLS    string // where the other way begins, if that is offered
	Help   string
	Again  bool // the person may be logged in, and came to sign anew
}

// Help is for someone whose card does not work.
type Help struct {
	TLS, WebEID bool   // the ways that are offered
	Choose      string // where the choice of TLS 1.2 is posted, if there is a port for it
	UsesTLS12   bool
	Retry       string
}

func (Login) templateName() string { return "login.html" }
func (Help) templateName() string  { return "help.html" }
