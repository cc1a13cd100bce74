package filter

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// cursor moves through JSON that is known to be valid. It hands out tokens as
// they were spelled, which encoding/json's decoder cannot.
type cursor struct {
	data []byte
	at   int
}

// peek passes white space and separators, and returns the next token's first byte.
func (c *cursor) peek() byte {
	for {
		switch b := c.data[c.at]; b {
		case ' ', '\t', '\r', '\n', ',', ':':
			c.at++
		default:
			return b
		}
	}
}

// more reports whether the open object or array has more in it, and else leaves it.
func (c *cursor) more() bool {
	if b := c.peek(); b != '}' && b != ']' {
		return true
	}
	c.at++
	return false
}

// token returns a scalar, a key or a bracket.
func (c *cursor) token() []byte {
	first, start := c.peek(), c.at
	c.at++
	switch first {
	case '{', '}', '[', ']':
	case '"':
		for ; c.data[c.at] != '"'; c.at++ {
			if c.data[c.at] == '\\' {
				c.at++
			}
		}
		c.at++
	default:
		for c.at < len(c.data) && strings.IndexByte(",]} \t\r\n", c.data[c.at]) < 0 {
			c.at++
		}
	}
	return c.data[start:c.at]
}

func (c *cursor) skipValue() {
	for open := 0; ; {
		switch c.token()[0] {
		case '{', '[':
			open++
		case '}', ']':
			open--
		}
		if open == 0 {
			return
		}
	}
}

// follow moves to the value at p. It is not found if it, or one on the way, is absent or null.
func (c *cursor) follow(p path) (found bool, err error) {
	for _, step := range p {
		if c.peek() == 'n' {
			return false, nil
		}
		if c.token()[0] != '{' {
			return false, fmt.Errorf("%q should be in an object", step.name)
		}
		if found, err := c.member(step); !found {
			return false, err
		}
	}
	return c.peek() != 'n', nil
}

func (c *cursor) member(wanted step) (found bool, err error) {
	for c.more() {
		if name := unquote(c.token()); name == wanted.name {
			return true, nil
		} else if fold(name) == wanted.folded {
			return false, fmt.Errorf("%q is spelled in another letter case", wanted.name)
		}
		c.skipValue()
	}
	return false, nil
}

func unquote(token []byte) (text string) {
	if bytes.IndexByte(token, '\\') < 0 {
		return string(token[1 : len(token)-1])
	}
	_ = json.Unmarshal(token, &text) // it is a valid string
	return text
}
