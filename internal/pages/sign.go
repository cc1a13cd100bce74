package pages

import (
	"github.com/rolegate/rolegate/internal/document"
	"github.com/rolegate/rolegate/policy"
)

// Upload asks for a document to sign.
type Upload struct{ Desks []Desk }

// Desk is a route that signs.
type Desk struct {
	Number                        int
	Name, Takes, Format, Supplier string
}

// Draft shows what will be signed and as whom, or what came of that.
type Draft struct {
	Desk
	Path      string // of this page
	Address   string // of the route, with what the document's sender has added
	SentTo    string // the supplier's address, if there is one
	Position  policy.Position
	Signer    string
	MediaType string
	Size      int
	SHA256    string
	Rows      []document.Row // of JSON or XML
	Rendered  bool           // they will be put on the pages of a PDF

	Obstacle  *Obstacle // why it cannot be signed now
	SignAgain string    // where the card signs anew
	Attempt   *Obstacle // why the last attempt failed
	Signed    bool      // though perhaps not delivered
	Outcome   *Outcome
}

// Obstacle is a refusal as a program reads it.
type Obstacle struct {
	Reason    string   `json:"reason"`
	Detail    string   `json:"detail"`
	RequestID string   `json:"request_id"`
	AllowedAs []string `json:"allowed_as"`
	Needs     []need   `json:"needs"`
}

// Outcome is a signature, or a supplier's reply to it.
type Outcome struct {
	SHA256 string // of the signature
	Status int
	Final  bool
	Text   string // the reply, if it is short text
}

// Accepted reports whether the supplier, if there is one, has taken the order.
func (o *Outcome) Accepted() bool { return o.Status/100 == 2 }

func (Upload) templateName() string { return "upload.html" }
func (Draft) templateName() string  { return "draft.html" }
