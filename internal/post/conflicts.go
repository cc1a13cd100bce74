package post

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/requestid"
	"github.com/rolegate/rolegate/policy"
)

// maxConflicts is how many sets of rules are reported in a day.
const maxConflicts = 100

type conflict struct {
	key            string
	rules, spheres []string
	at             time.Time
	action         policy.Action
	requestID      string
}

// conflicts spares the store a request that is repeated. The messages' keys cover a restart.
type conflicts struct {
	queue chan conflict
	mu    sync.Mutex
	date  string
	noted map[string]bool
}

// Conflict has the teams of a decision's spheres told of it, once for each set of rules in a day (UTC). It does not wait.
func (o *Office) Conflict(ctx context.Context, question policy.Request, decision policy.Decision) {
	now, rules := o.Now(), slices.Sorted(slices.Values(decision.Rules))
	date := now.UTC().Format(time.DateOnly)
	key := fmt.Sprintf("conflict:%s:%x", date, sha256.Sum256([]byte(strings.Join(rules, "\n"))))
	c := &o.conflicts
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.date != date {
		c.date, c.noted = date, map[string]bool{}
	}
	if c.noted[key] || len(c.noted) >= maxConflicts {
		return
	}
	select {
	case c.queue <- conflict{key, rules, decision.Spheres, now, question.Action, requestid.From(ctx)}:
		c.noted[key] = true
	default:
	}
}

func (o *Office) reportConflicts(ctx context.Context) error {
	for range len(o.conflicts.queue) {
		c := <-o.conflicts.queue
		messages := c.messages(o.Policy())
		if len(messages) == 0 {
			o.Log.Warn("rules conflict, and their spheres have no team to tell", "rules", c.rules, "spheres", c.spheres)
		} else if err := o.Send(context.WithoutCancel(ctx), messages...); err != nil {
			o.conflicts.mu.Lock()
			delete(o.conflicts.noted, c.key) // so that the next request tries again
			o.conflicts.mu.Unlock()
			return err
		}
	}
	return nil
}

// messages name neither who asked nor for what: not all of a team may see that.
func (c conflict) messages(p *policy.Policy) (messages []Message) {
	var teams []string
	for _, sphere := range c.spheres {
		teams = append(teams, team(p, sphere, c.at)...)
	}
	slices.Sort(teams)
	body := fmt.Sprintf("A request to %s was refused because these rules contradict each other:\n\n- %s\n\n"+
		"Spheres: %s\nFirst seen: %s, in request %s\n\n"+
		"Such requests are refused until a rule is changed, or a coordinating rule settles the matter. This is reported once a day.",
		c.action, strings.Join(c.rules, "\n- "), strings.Join(c.spheres, ", "), c.at.UTC().Format(minutes), c.requestID)
	for _, subject := range slices.Compact(teams) {
		messages = append(messages, Message{To: policy.Subject(subject), Key: c.key, Title: "Rules conflict: " + strings.Join(c.rules, ", "), Body: body})
	}
	return messages
}
