package cas

import (
	"encoding/json"
	"encoding/xml"
	"net/http"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/sso"
)

// The prefix is spelled out, since some clients look for it and not for the namespace.
type response struct {
	XMLName   xml.Name `xml:"cas:serviceResponse" json:"-"`
	Namespace string   `xml:"xmlns:cas,attr" json:"-"`
	Success   *success `xml:"cas:authenticationSuccess" json:"authenticationSuccess,omitempty"`
	Failure   *failure `xml:"cas:authenticationFailure" json:"authenticationFailure,omitempty"`
}

type success struct {
	User       string     `xml:"cas:user" json:"user"`
	Attributes attributes `xml:"cas:attributes" json:"attributes"`
}

type attributes struct {
	// The schema wants these three first.
	Date     time.Time `xml:"cas:authenticationDate" json:"authenticationDate"`
	LongTerm bool      `xml:"cas:longTermAuthenticationRequestTokenUsed" json:"longTermAuthenticationRequestTokenUsed"`
	NewLogin bool      `xml:"cas:isFromNewLogin" json:"isFromNewLogin"`

	Position string `xml:"cas:position" json:"position"`
	Role     string `xml:"cas:role" json:"role"`
	Unit     string `xml:"cas:unit" json:"unit"`
	Hardware bool   `xml:"cas:hardware" json:"hardware"`
	Name     string `xml:"cas:name,omitempty" json:"name,omitempty"`
	Email    string `xml:"cas:email,omitempty" json:"email,omitempty"`
}

func describe(g sso.Grant, renewed bool) *success {
	return &success{g.Name, attributes{
		Date: g.Signed.UTC().Truncate(time.Second), NewLogin: renewed,
		Position: g.Position().String(), Role: g.Role, Unit: g.Unit, Hardware: g.Hardware, Name: g.FullName, Email: g.Email,
	}}
}

func (s *server) validate(w http.ResponseWriter, r *http.Request) {
	answer := response{Namespace: "http://www.yale.edu/tp/cas"}
	answer.Success, answer.Failure = s.answer(r)
	if strings.EqualFold(r.URL.Query().Get("format"), "JSON") {
		body, _ := json.Marshal(map[string]response{"serviceResponse": answer}) // strings, flags and a time cannot fail
		write(w, "application/json", body)
		return
	}
	body, _ := xml.MarshalIndent(answer, "", "  ")
	write(w, "application/xml; charset=utf-8", body)
}

// validateAsText answers in the form of CAS 1.0 (section 2.4).
func (s *server) validateAsText(w http.ResponseWriter, r *http.Request) {
	body := "no\n"
	if redeemed, _ := s.answer(r); redeemed != nil {
		body = "yes\n" + redeemed.User
	}
	write(w, "text/plain; charset=utf-8", []byte(body))
}

// write sends 200 with a failure too: clients read no other answer's body.
func write(w http.ResponseWriter, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	_, _ = w.Write(append(body, '\n'))
}
