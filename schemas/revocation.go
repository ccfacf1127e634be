package schemas

import "time"

// Revocation says which of a user's tokens are refused.
type Revocation struct {
	UserID string `json:"user_id"`
	// A whole second. A token is good only if its iat is later.
	RevokedAt time.Time `json:"revoked_at"`
}
