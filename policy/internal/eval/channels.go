package eval

import "github.com/rolegate/rolegate/policy/internal/value"

// Link is one of the three channels that a request passes.
type Link int

// The links.
const (
	Front Link = iota
	Back
	Storage
)

// Aspect is one of the things known about a channel.
type Aspect int

// The aspects.
const (
	Encryption Aspect = iota
	KeyExchange
	Authentication
	Version
	Cipher
)

// Channel is a term such as front.encryption.
type Channel struct {
	Link   Link
	Aspect Aspect
}

func (c Channel) of(e *env) value.Value {
	channel := e.request.Front
	switch c.Link {
	case Back:
		channel = e.request.Back
	case Storage:
		channel = e.org.Between(e.entry(e.app).Get("host"), e.object.Get("host"))
	}
	switch c.Aspect {
	case Encryption:
		return value.Value{Kind: value.Grade, N: channel.Encryption}
	case KeyExchange:
		return value.Value{Kind: value.Grade, N: channel.KeyExchange}
	case Authentication:
		return value.Value{Kind: value.Grade, N: channel.Authentication}
	case Version:
		return TextIfAny(channel.Version)
	}
	return TextIfAny(channel.Cipher)
}

// TextIfAny returns s as text, or a missing value if it is empty.
func TextIfAny(s string) value.Value {
	if s == "" {
		return value.Value{}
	}
	return value.OfText(s)
}
