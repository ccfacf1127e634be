package confab

import (
	"context"

	"github.com/confab-chat/confab/schemas"
)

// Revoke refuses a user's tokens with no iat or one up to this second, and closes their sockets. It needs an admin token.
func (c *Client) Revoke(ctx context.Context, userID string) (schemas.Revocation, error) {
	user := schemas.UserQuery{UserID: userID}
	if err := user.Validate(); err != nil { // encoding would replace invalid UTF-8, and so name another user
		return schemas.Revocation{}, err
	}
	return read[schemas.Revocation](ctx, c, "POST /admin/users/{user_id}/revoke", user)
}
