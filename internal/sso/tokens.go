package sso

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// maxTokens bounds one grant's tokens. The spent ones go first, then those that end soonest.
const maxTokens = 256

// Why a secret is refused, beside ErrEnded. Any other error is the gateway's own fault, or passes.
var (
	ErrUnknown  = errors.New("it is unknown, or has expired")
	ErrReplayed = errors.New("it has been used before")
)

// Kind keeps one protocol's secrets from serving as another's.
type Kind string

// Token is what a secret stands for.
type Token struct {
	Grant   Grant
	Data    string
	Expires time.Time
}

func hashOf(kind Kind, secret string) string {
	return audit.Digest([]byte(string(kind) + " " + secret))
}

// Mint returns 52 random letters and digits that stand for a grant and some data, until the grant ends at the latest.
func (b *Broker) Mint(ctx context.Context, kind Kind, g Grant, life time.Duration, data string) (secret string, err error) {
	secret, now := rand.Text()+rand.Text(), b.Now()
	token := store.Token{Hash: hashOf(kind, secret), Grant: g.ID, Data: data, Expires: now.Add(min(life, g.Expires.Sub(now)))}
	return secret, b.Store.AddToken(ctx, token, now, maxTokens)
}

// Look returns what a secret stands for, if its grant still stands. The caller
// checks that the grant is its client's. With ErrReplayed, the token has only the grant's ID.
func (b *Broker) Look(ctx context.Context, kind Kind, secret string) (Token, error) {
	return b.use(ctx, kind, secret, false)
}

// Spend is Look for a secret that works once. The attempt spends it, whatever comes of it.
func (b *Broker) Spend(ctx context.Context, kind Kind, secret string) (Token, error) {
	return b.use(ctx, kind, secret, true)
}

func (b *Broker) use(ctx context.Context, kind Kind, secret string, spend bool) (Token, error) {
	stored, err := b.Store.Token(ctx, hashOf(kind, secret))
	if err != nil {
		return Token{}, err
	}
	if stored == nil || !b.Now().Before(stored.Expires) {
		return Token{}, ErrUnknown
	}
	fresh := !stored.Spent
	if fresh && spend {
		if fresh, err = b.Store.SpendToken(ctx, stored.Hash); err != nil {
			return Token{}, err
		}
	}
	if !fresh {
		return Token{Grant: Grant{ID: stored.Grant}}, ErrReplayed
	}
	grant, err := b.Check(ctx, stored.Grant)
	if err != nil {
		return Token{}, err
	}
	return Token{grant, stored.Data, stored.Expires}, nil
}
