package pages

import "github.com/rolegate/rolegate/internal/desk"

// Prompt asks for a macro's parameters.
type Prompt desk.Form

func (Prompt) templateName() string { return "prompt.html" }
