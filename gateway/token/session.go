package token

import (
	"context"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	sessionPrefix = "session."
	sessionLife   = time.Minute
)

// SignSession returns a token that opens a socket within the next minute, and does nothing else.
// It repeats the claims of the token that it stands for, so that the socket lives as long as that would.
func (v *Verifier) SignSession(id Identity) (string, error) {
	content := id.claims()
	content["confab_use_by"] = time.Now().Add(sessionLife).Unix()
	if id.Via != nil {
		content["confab_via"], content["confab_via_iat"] = id.Via.UserID, id.Via.IssuedAt.Unix()
	}
	signed, err := jwt.NewWithClaims(jwt.SigningMethodHS256, content).SignedString(v.sessionSecret)
	return sessionPrefix + signed, err
}

// VerifyHello is Verify, but takes a session token too.
func (v *Verifier) VerifyHello(ctx context.Context, token string) (Identity, error) {
	signed, isSession := strings.CutPrefix(token, sessionPrefix)
	if !isSession {
		return v.Verify(ctx, token)
	}
	var c claims
	_, err := jwt.ParseWithClaims(signed, &c, func(*jwt.Token) (any, error) { return v.sessionSecret, nil },
		jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Name}), jwt.WithExpirationRequired())
	if err == nil && time.Now().Unix() > c.UseBy {
		err = jwt.ErrTokenExpired
	}
	if err != nil {
		return Identity{}, explain(err)
	}
	id, err := c.identity()
	if c.Via != "" {
		id.Via = &Identity{UserID: c.Via, IssuedAt: time.Unix(c.ViaIssuedAt, 0)}
	}
	return id, err
}
