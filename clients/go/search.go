package confab

import (
	"context"

	"github.com/confab-chat/confab/schemas"
)

// Search lists the messages that match and that the caller may read, newest first.
func (c *Client) Search(ctx context.Context, query schemas.SearchQuery) (schemas.List[schemas.Message], error) {
	return read[schemas.List[schemas.Message]](ctx, c, "GET /search", query)
}
