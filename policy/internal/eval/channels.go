package eval

import "github.com/rolegate/rolegate/policy/internal/value"

// Link is one of the three channels that a request passes.
type Link int

// The links.
const (
	Front Link = iota
	Back
	Storage
	Graded // in a trust rule
)

func (l Link) resolved(e *env) Link {
	if l == Graded {
		return Link(e.grading.thing)
	}
	return l
}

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
	c.Link = c.Link.resolved(e)
	if e.oracle != nil && c.Link != Storage {
		v, _ := e.oracle.Value(c)
		return v
	}
	channel := &e.request.Front
	switch c.Link {
	case Back:
		channel = &e.request.Back
	case Storage:
		declared := e.Org.Between(e.Org.Named(e.entry(App.of(e)), value.Host), e.Org.Named(e.entry(Object.of(e)), value.Host))
		channel = &declared
	}
	switch c.Aspect {
	case Encryption:
		return value.Value{Kind: value.Grade, N: channel.Encryption}
	case KeyExchange:
		return value.Value{Kind: value.Grade, N: channel.KeyExchange}
	case Authentication:
		return value.Value{Kind: value.Grade, N: channel.Authentication}
	case Version:
		return textIfAny(channel.Version)
	}
	return textIfAny(channel.Cipher)
}
