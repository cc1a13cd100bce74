package charter

import (
	"errors"
	"slices"
	"time"

	"github.com/rolegate/rolegate/internal/operation"
	"github.com/rolegate/rolegate/internal/workflow"
)

// Charter is all that administration asks of a policy.
type Charter interface {
	Directory
	Authority
}

// Authority says who may see and change what. Guests have no part in it.
type Authority interface {
	// Rules returns every admin rule, in file order.
	Rules() []Way
	// Ways returns the admin rules, of any sphere, that let someone propose all of the
	// operations. Without a subject, that can only be operation.Enrol.
	Ways(by Actor, ops ...operation.Op) []Way
	// Offered returns the admin rules whose conditions on the person hold, whatever they ask of arguments.
	Offered(to Actor) []Way
	// Proposers returns who could propose an operation under a rule.
	Proposers(way Way, op operation.Op, at time.Time) []Actor
	// Participants returns a team, at the proposer's time, with each position in which they belong to it.
	Participants(way Way, team string, proposer Actor, ops []operation.Op) ([]Actor, error)
	// Team returns the subjects who can propose or take part in a sphere.
	Team(sphere string, at time.Time) []string
	// Turns returns the later days on which a position of someone who could change the root's
	// admin rules begins, or has ended. Of very many, it returns the first ones and the last.
	Turns(from time.Time) []time.Time
	// Attribute says what an attribute's declaration leaves to someone.
	Attribute(name string, by Actor) (read, write bool)
	// Secrets returns the attributes that someone may not read.
	Secrets(from Actor) []string
	// Meet returns the sphere that coordinates the given ones; the root if there is none, or one is unknown.
	Meet(spheres ...string) string
	Workflows() *workflow.Library

	// Conflicts searches for rules that disagree, and describes each set of them.
	Conflicts(from time.Time) (conflicts, leftOut []string)
	// Outside returns the units and objects that a rule names, and that are neither in its sphere nor below.
	Outside(rule string) []Place
}

// ErrMixed means that operations have different participants.
var ErrMixed = errors.New("different people would confirm these operations; propose them separately")

// Actor is a subject in a position at some time.
type Actor struct {
	Subject, Position string
	At                time.Time
}

// Subjects returns the subjects of actors, sorted, each once.
func Subjects(actors []Actor) (subjects []string) {
	for _, a := range actors {
		subjects = append(subjects, a.Subject)
	}
	slices.Sort(subjects)
	return slices.Compact(subjects)
}

// Unconfirmed is the workflow that passes at once.
const Unconfirmed = "none"

// Way is an admin rule. Its JSON is a stored format.
type Way struct {
	ID           string        `json:"id"`
	Sphere       string        `json:"sphere"`
	Text         string        `json:"text"`
	Operations   []string      `json:"-"`        // or sights; nil for any
	Workflow     string        `json:"workflow"` // empty in a rule about seeing
	Within       time.Duration `json:"-"`
	WithProposer bool          `json:"-"`
}

// Covers reports whether a rule names an operation or a sight. "any" covers no sight.
func (w Way) Covers(name string) bool {
	if w.Operations == nil {
		_, ok := operation.Find(name)
		return ok && name != operation.Enrol
	}
	return slices.Contains(w.Operations, name)
}

// Same compares what two rules say, since one without an id is renamed whenever its line moves.
func (w Way) Same(other Way) bool { return w.Sphere == other.Sphere && w.Text == other.Text }

// Sight is something that an admin rule allows without a proposal, in its sphere and below.
type Sight string

// The sights.
const (
	SeeOrganisation Sight = "see-organisation"
	SeePeople       Sight = "see-people"
	SeeRules        Sight = "see-rules"
	SeeProposals    Sight = "see-proposals"
	SeeSessions     Sight = "see-sessions"
	EndSessions     Sight = "end-sessions"
	SeeAudit        Sight = "see-audit"
)

// Sights returns all of them.
func Sights() []Sight {
	return []Sight{SeeOrganisation, SeePeople, SeeRules, SeeProposals, SeeSessions, EndSessions, SeeAudit}
}

// Place is a unit or an object, and its sphere.
type Place struct{ Kind, Name, Sphere string }
