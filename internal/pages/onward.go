package pages

// onwardScript presses the page's button.
const onwardScript = "document.forms[0].submit()"

// Onward has the browser post a SAML response to a service.
type Onward struct{ Service, Action, Response, RelayState string }

func (Onward) templateName() string { return "onward.html" }
