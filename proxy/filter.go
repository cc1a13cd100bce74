package proxy

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"

	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/filter"
)

// unfilterable is the reason of a Refusal in place of a reply.
const unfilterable = "unfilterable"

var errNoHistory = errors.New("the gateway cannot read its records just now")

// withheldReply says why a filter could not be applied.
type withheldReply struct {
	error
	status int
}

// detail has the status, or the caller of a write could not tell whether it was done.
func (w withheldReply) detail() string {
	return fmt.Sprintf("the service answered with status %d, but its reply cannot be filtered and is withheld: %v", w.status, w.error)
}

func (rt *route) checkFilter(report reporter) {
	f := rt.Filter
	if f == nil {
		return
	}
	spec := filter.Spec{Items: f.Items, Object: f.Object, Owner: f.Owner, Drop: f.Drop, Path: rt.path, IgnoreCase: rt.CaseInsensitive}
	for _, field := range f.Fields {
		spec.Fields = append(spec.Fields, filter.FieldSpec{Name: field.Name, From: field.From, Type: field.Type})
	}
	rt.filter = filter.New(spec, func(key, message, hint string) { report(strings.TrimSuffix("filter."+key, "."), message, hint) })
}

// filterResponse leaves in reply only what the caller may read.
func (s *stream) filterResponse(reply *http.Response) error {
	document := new(filter.Document)
	body, err := filter.Body(reply)
	if len(body) > 0 {
		document, err = s.route.filter.Read(body, s.path.Segments)
	}
	if err != nil {
		return withheldReply{err, reply.StatusCode}
	}
	inForce, err := s.standsNow()
	if err != nil {
		return err
	}
	if err := s.judgeItems(inForce, document.Items); err != nil {
		return err
	}
	_ = reply.Body.Close()
	body = document.Bytes()
	filter.Redescribe(reply.Header)
	reply.Header.Set("Content-Length", strconv.Itoa(len(body)))
	reply.ContentLength, reply.Trailer = int64(len(body)), nil
	if s.r.Method == http.MethodHead {
		body = nil
	}
	reply.Body = &download{ReadCloser: io.NopCloser(bytes.NewReader(body)), stream: s}
	return nil
}

// standsNow does not leave it to the next Sweep to notice what changed while the reply was awaited.
func (s *stream) standsNow() (inForce *policy.Policy, err error) {
	inForce = s.proxy.opts.Policy()
	return inForce, s.stands(inForce, inForce != s.policy || s.table != s.proxy.table.Load(), s.proxy.opts.Now())
}

// judgeItems marks the items that the caller may read. It adds nothing to the history or the record.
func (s *stream) judgeItems(p *policy.Policy, items []filter.Item) error {
	if len(items) == 0 {
		return nil
	}
	ctx := s.r.Context()
	var kept, nameless int
	var conflict policy.Decision
	err := s.proxy.reading(ctx, func(h policy.History) {
		kept, nameless, conflict = 0, 0, policy.Decision{}
		for i := 0; i < len(items) && ctx.Err() == nil; i++ {
			if items[i].Nameless {
				nameless++
				continue
			}
			decision := p.Decide(s.about(items[i], h))
			if items[i].Keep = decision.Outcome == policy.Allow; items[i].Keep {
				kept++
			} else if decision.Outcome == policy.Error {
				conflict = decision
			}
		}
	})
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return fmt.Errorf("%w: %w", errNoHistory, err)
	case conflict.Outcome == policy.Error:
		s.proxy.opts.Log.LogAttrs(ctx, slog.LevelWarn, "rules conflict", append(s.logAttrs(), slog.Any("item_rules", conflict.Rules), slog.Any("spheres", conflict.Spheres))...)
	}
	s.filtered = []slog.Attr{slog.Int("items", len(items)), slog.Int("kept", kept), slog.Int("nameless", nameless)}
	return nil
}

// about has none of the request's fields, or the caller could supply what an item lacks.
func (s *stream) about(item filter.Item, h policy.History) policy.Request {
	question := s.question
	question.Action, question.Fields, question.History = "read", item.Fields, unspent{earlier{h, s.began}}
	if item.Object != "" {
		question.Object, question.Owner = item.Object, ""
	}
	if item.Owner != "" {
		question.Owner = item.Owner
	}
	return question
}

// unspent shows quotas as they were before a request, or the one that takes a
// quota's last unit would get no items. To done it shows all.
type unspent struct{ earlier }

func (h unspent) Find(q policy.Query) ([]policy.Event, error) {
	if q.Counting {
		return h.earlier.Find(q)
	}
	return h.History.Find(q)
}
