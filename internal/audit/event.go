// Package audit keeps the record of logins, decisions, signatures and changes:
// JSON lines, each of which holds the hash of the one before, and checkpoints
// that sign such a hash. docs/audit.md defines the format, which never changes
// but for new members, kinds and actions.
//
// An event takes one of three ways in. [Log.Record] buffers it, [Log.Write] waits
// until it is durable, and a store's transaction can add it to a [Batch] that is
// committed together with other work. Package review reads the result.
package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// Kind says what an event is about.
type Kind string

// The kinds.
const (
	Login      Kind = "login" // accepted or refused, as its Outcome says
	SessionEnd Kind = "session-end"
	Switch     Kind = "switch" // to the event's Position
	Decision   Kind = "decision"
	Signature  Kind = "signature"
	Change     Kind = "change" // its Action says which
)

// Outcome says how an event ended, in the words of policy.Outcome.
type Outcome string

// The outcomes.
const (
	Allow Outcome = "allow"
	Deny  Outcome = "deny"
	Error Outcome = "error"
)

// The actions of a Change. A command's action is its name, such as "key create".
const (
	Start        = "start"
	Stop         = "stop"
	PolicyReload = "policy reload"
	Prune        = "audit prune"
	TrustReload  = "trust reload"
	TLSReload    = "tls reload"
	ConfigReload = "config reload"

	Propose         = "proposal new"
	Answer          = "proposal answer"
	Withdraw        = "proposal withdraw"
	Close           = "proposal close"
	PolicyImport    = "policy import"
	PolicyChange    = "policy change"
	PolicyRecovery  = "policy recover"
	EndSession      = "session end"
	RotateCookieKey = "session rotate-key"

	// Alarm is the log's own finding that it was cut or rewritten under a running gateway.
	Alarm = "audit alarm"
)

// Event is one thing that happened. Only Kind is required. There is on purpose no
// place for a PIN, a key, a ticket, a cookie or a query. Long texts are clipped.
type Event struct {
	Time      time.Time `json:"time"` // now, if zero
	Kind      Kind      `json:"kind"`
	RequestID string    `json:"request_id,omitempty"`
	Subject   string    `json:"subject,omitempty"`
	Position  string    `json:"position,omitempty"` // Role@Unit
	Session   string    `json:"session,omitempty"`  // its id, which opens nothing
	Card      string    `json:"card,omitempty"`     // the Digest of its certificate
	Client    string    `json:"client,omitempty"`   // an IP address
	Host      string    `json:"host,omitempty"`
	Method    string    `json:"method,omitempty"`
	Path      string    `json:"path,omitempty"`
	App       string    `json:"app,omitempty"`
	Action    string    `json:"action,omitempty"`
	Object    string    `json:"object,omitempty"`
	Outcome   Outcome   `json:"outcome,omitempty"`
	Reason    string    `json:"reason,omitempty"`

	// Of a signature, or of a change to a key or a certificate.
	Format            string `json:"format,omitempty"`
	CertificateSHA256 string `json:"certificate_sha256,omitempty"`
	CertificateSerial string `json:"certificate_serial,omitempty"` // in hex
	DocumentSHA256    string `json:"document_sha256,omitempty"`
	SignatureSHA256   string `json:"signature_sha256,omitempty"` // of the bytes that were handed out
	SignedDigest      string `json:"signed_digest,omitempty"`    // what the key signed, which no other spelling of those bytes changes

	Rules   []string          `json:"rules,omitempty"`
	Fields  map[string]string `json:"fields,omitempty"` // see Spell
	Details map[string]string `json:"details,omitempty"`
	// Count is set by the log, on a record that stands for that many strangers' events.
	Count int64 `json:"count,omitempty"`
}

// Digest returns the SHA-256 of data in lowercase hex, as every hash in the log is spelled.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// Spell returns a request's fields as a rule would write them, so that 5 and "5" differ.
func Spell(fields map[string]policy.Value) map[string]string {
	if len(fields) == 0 {
		return nil
	}
	spelled := make(map[string]string, len(fields))
	for name, v := range fields {
		spelled[name] = v.String()
	}
	return spelled
}

// byStranger reports whether anybody on the network could have caused e.
func (e *Event) byStranger() bool {
	return e.Kind == Login && e.Outcome != Allow || e.Subject == "" && e.Kind != Change && e.Kind != SessionEnd
}
