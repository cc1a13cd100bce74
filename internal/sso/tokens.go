package sso

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/store"
)

// maxTokens bounds one grant's tokens of one kind. The spent ones go first, then those that end soonest.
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

func (k Kind) prefix() string { return string(k) + " " }

func hashOf(kind Kind, secret string) string { return kind.prefix() + audit.Digest([]byte(secret)) }

// Mint returns 52 random letters and digits that stand for a grant and some data, until the grant ends at the latest.
func (b *Broker) Mint(ctx context.Context, kind Kind, g Grant, life time.Duration, data string) (secret string, err error) {
	secret, now := rand.Text()+rand.Text(), b.Now()
	// Cut to the grant's end here, long-lived tokens would all end at once, and the newest might be the one to go.
	token := store.Token{Hash: hashOf(kind, secret), Kind: kind.prefix(), Grant: g.ID, Data: data, Expires: now.Add(life)}
	if err := b.Store.AddToken(ctx, token, now, maxTokens-1); err != nil {
		return "", err
	}
	if b.entry(g.ID) == nil { // it went meanwhile, and nothing else would remove this token
		err = b.Store.DeleteGrant(context.WithoutCancel(ctx), g.ID)
	}
	return secret, err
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
	if grant.Expires.Before(stored.Expires) {
		stored.Expires = grant.Expires
	}
	return Token{grant, stored.Data, stored.Expires}, nil
}
