package projections

import (
	"context"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// SearchWithin is [DB.Search] with another budget.
func (db *DB) SearchWithin(ctx context.Context, reader Reader, q schemas.SearchQuery, budget time.Duration) (schemas.List[schemas.Message], error) {
	return db.search(ctx, reader, q, budget)
}
