package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"net/netip"
	"regexp"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// Question is a made-up request.
type Question struct {
	Subject    policy.Subject             `json:"subject"`
	Position   string                     `json:"position"`
	App        policy.App                 `json:"app"`
	Action     policy.Action              `json:"action"`
	Object     string                     `json:"object"`
	Owner      policy.Subject             `json:"owner"`
	IgnoreCase bool                       `json:"ignore_case"`
	Client     string                     `json:"client"`
	IP         netip.Addr                 `json:"ip"`
	Time       time.Time                  `json:"time"`
	Front      Channel                    `json:"front"`
	Back       Channel                    `json:"back"`
	Card       *Card                      `json:"card"`
	Fields     map[string]json.RawMessage `json:"fields"`
}

// Channel is policy.Channel, with its grades by name.
type Channel struct {
	Encryption     string `json:"encryption"`
	KeyExchange    string `json:"key_exchange"`
	Authentication string `json:"authentication"`
	Version        string `json:"version"`
	Cipher         string `json:"cipher"`
}

// Card is policy.Card.
type Card struct {
	Age      string `json:"age"`
	Hardware bool   `json:"hardware"`
	Trust    string `json:"trust"`
}

func (c *call) try() error {
	q, err := read[Question](c)
	if err != nil {
		return err
	}
	request, err := q.request()
	if err != nil {
		return badInput("%.300s", err)
	}
	trial, err := c.view().Try(c.ctx, request)
	return reply(c, http.StatusOK, trial, err)
}

func (q Question) request() (r policy.Request, err error) {
	r = policy.Request{
		Subject: q.Subject, App: q.App, Action: q.Action, Object: q.Object, Owner: q.Owner, IgnoreCase: q.IgnoreCase,
		Client: q.Client, IP: q.IP, Time: q.Time, Fields: map[string]policy.Value{},
	}
	switch {
	case q.Action == "" || q.Object == "":
		return r, errors.New("a request needs an action and an object")
	case (q.Subject == "") != (q.Position == ""):
		return r, errors.New("give both a subject and a position, or neither for an anonymous request")
	}
	var position, front, back, card, field error
	if q.Position != "" {
		r.Position, position = policy.ParsePosition(q.Position)
	}
	r.Front, front = q.Front.channel()
	r.Back, back = q.Back.channel()
	r.Card, card = q.Card.card()
	for name, raw := range q.Fields {
		if r.Fields[name], field = fieldValue(raw); field != nil {
			break
		}
	}
	return r, cmp.Or(position, front, back, card, field)
}

func (c Channel) channel() (policy.Channel, error) {
	var failure error
	grade := func(name string) policy.Grade {
		g, err := policy.ParseGrade(cmp.Or(name, policy.None.String()))
		failure = cmp.Or(failure, err)
		return g
	}
	graded := policy.Channel{
		Encryption: grade(c.Encryption), KeyExchange: grade(c.KeyExchange), Authentication: grade(c.Authentication), Version: c.Version, Cipher: c.Cipher,
	}
	return graded, failure
}

func (c *Card) card() (card *policy.Card, err error) {
	if c == nil {
		return nil, nil
	}
	// Like a grade, an age that is left out is the worst one.
	if card = (&policy.Card{Age: math.MaxInt64, Hardware: c.Hardware, Trust: c.Trust}); c.Age == "" {
		return card, nil
	}
	if card.Age, err = time.ParseDuration(c.Age); err != nil || card.Age < 0 {
		return nil, errors.New("write a card's age like 90s, 15m or 24h")
	}
	return card, nil
}

var numberRange = regexp.MustCompile(`^-?\d+\.\.-?\d+$`)

// fieldValue reads a field as gateway policy check does.
func fieldValue(raw json.RawMessage) (policy.Value, error) {
	var text string
	switch literal := string(raw); {
	case literal == "true" || literal == "false":
		return policy.Text(literal), nil
	case bytes.ContainsAny(raw[:1], "-0123456789"):
		return policy.Number(literal)
	case raw[0] != '"' || json.Unmarshal(raw, &text) != nil:
		return policy.Value{}, errors.New(`a field is a number, text or a range, such as 120.5, "EUR" or "1..4"`)
	case numberRange.MatchString(text):
		return policy.Range(text)
	}
	return policy.Text(text), nil
}
