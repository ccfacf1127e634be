package confab

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"sync/atomic"
	"time"
)

// minRenewalPause keeps a callback that fails, or returns the same token, from being called in a tight loop.
const minRenewalPause = 250 * time.Millisecond

type token struct {
	text string
	// Both are zero if the expiry is unknown. The token is then used until the server refuses it.
	expiresAt, renewAt time.Time
}

// newToken plans the renewal for when three quarters of the remaining life are over.
func newToken(text string, now time.Time) token {
	expiresAt := time.Unix(int64(claimsOf(text).Exp), 0)
	if !expiresAt.After(now) { // it may be our clock that is wrong, so the server judges
		return token{text: text}
	}
	return token{text: text, expiresAt: expiresAt, renewAt: now.Add(max(expiresAt.Sub(now)/4*3, minRenewalPause))}
}

type claims struct {
	Sub string  `json:"sub"`
	Exp float64 `json:"exp"`
}

// claimsOf reads what it can of a JWT, without verifying it.
func claimsOf(jwt string) (c claims) {
	if parts := strings.Split(jwt, "."); len(parts) == 3 {
		payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
		_ = json.Unmarshal(payload, &c)
	}
	return c
}

// tokenCache shares one token among all of a client's requests and sockets.
type tokenCache struct {
	fetch   func(context.Context) (string, error)
	turn    chan struct{} // held while fetching; unlike a mutex, a waiter can give up
	current atomic.Pointer[token]
}

func newTokenCache(fetch func(context.Context) (string, error)) *tokenCache {
	return &tokenCache{fetch: fetch, turn: make(chan struct{}, 1)}
}

func (c *tokenCache) get(ctx context.Context) (token, error) {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return token{}, context.Cause(ctx)
	}
	old := c.current.Load()
	if old != nil && (old.renewAt.IsZero() || time.Now().Before(old.renewAt)) {
		return *old, nil
	}
	text, err := c.fetch(ctx)
	if err != nil {
		if old == nil || time.Now().After(old.expiresAt) {
			return token{}, fmt.Errorf("confab: get a token: %w", err)
		}
		text = old.text // still good, and its renewal is planned anew
	}
	fresh := newToken(text, time.Now())
	c.current.Store(&fresh)
	return fresh, nil
}

// discard forgets a token that the server has refused, unless it has been replaced already.
func (c *tokenCache) discard(refused token) {
	if current := c.current.Load(); current != nil && current.text == refused.text {
		c.current.CompareAndSwap(current, nil)
	}
}
