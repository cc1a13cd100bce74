package pages

import "net/http"

// BadLink is the refusal for a mistake of the service that sent a person here.
func BadLink(reason, detail string) Refusal {
	refusal := Because(http.StatusBadRequest, reason, detail)
	refusal.Title, refusal.Advice = "This link cannot be followed", "Nobody has been logged in or out. Tell whoever runs the service that sent you here."
	return refusal
}
