package pages

// ConfirmLogout asks before a logout that another site may have forged.
type ConfirmLogout struct {
	Action string
	// Where the browser goes afterwards, if back to a service.
	Service, Client, Return, State string
}

func (ConfirmLogout) templateName() string { return "confirmlogout.html" }
