package main

import (
	"encoding/json"
	"maps"
	"net/netip"
	"strconv"
	"time"

	"github.com/rolegate/rolegate/policy"
)

// requestLine is a request, or an event of its history, as policy check --batch reads it.
type requestLine struct {
	Subject policy.Subject             `json:"subject,omitempty"`
	Role    policy.Role                `json:"role,omitempty"`
	Unit    policy.Unit                `json:"unit,omitempty"`
	App     policy.App                 `json:"app,omitempty"`
	Action  policy.Action              `json:"action"`
	Object  string                     `json:"object"`
	Owner   policy.Subject             `json:"owner,omitempty"`
	Client  string                     `json:"client,omitempty"`
	IP      netip.Addr                 `json:"ip,omitzero"`
	Time    time.Time                  `json:"time"`
	Front   map[string]string          `json:"front,omitempty"`
	Back    map[string]string          `json:"back,omitempty"`
	Card    *cardLine                  `json:"card,omitempty"`
	Fields  map[string]json.RawMessage `json:"fields,omitempty"`
	History []requestLine              `json:"history,omitempty"`
}

type cardLine struct {
	Age      string `json:"age"`
	Hardware bool   `json:"hardware"`
	Trust    string `json:"trust,omitempty"`
}

func lineOf(r *policy.Request) *requestLine {
	if r == nil {
		return nil
	}
	line := &requestLine{
		Subject: r.Subject, Role: r.Position.Role, Unit: r.Position.Unit, App: r.App, Action: r.Action, Object: r.Object,
		Owner: r.Owner, Client: r.Client, IP: r.IP, Time: r.Time, Front: channelLine(r.Front), Back: channelLine(r.Back), Fields: fieldsLine(r.Fields),
	}
	if r.Card != nil {
		line.Card = &cardLine{r.Card.Age.String(), r.Card.Hardware, r.Card.Trust}
	}
	for _, e := range r.History.(policy.Events) {
		line.History = append(line.History, requestLine{Subject: e.Subject, Action: e.Action, Object: e.Object, Time: e.Time, Fields: fieldsLine(e.Fields)})
	}
	return line
}

func channelLine(c policy.Channel) map[string]string {
	line := map[string]string{
		"encryption": c.Encryption.String(), "key_exchange": c.KeyExchange.String(), "authentication": c.Authentication.String(),
		"version": c.Version, "cipher": c.Cipher,
	}
	maps.DeleteFunc(line, func(_, text string) bool { return text == "" || text == policy.None.String() })
	return line
}

func fieldsLine(fields map[string]policy.Value) map[string]json.RawMessage {
	line := map[string]json.RawMessage{}
	for name, v := range fields {
		text := v.String()
		if _, err := policy.Number(text); err == nil {
			line[name] = json.RawMessage(text)
			continue
		}
		if unquoted, err := strconv.Unquote(text); err == nil {
			text = unquoted
		}
		line[name], _ = json.Marshal(text) // a string cannot fail
	}
	return line
}
