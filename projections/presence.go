package projections

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/confab-chat/confab/streams"
)

const maxLastSeenBatch = 2000

// Watch is one user's interest in another's presence.
type Watch struct{ WatcherID, UserID string }

// Sight is what a watcher may know.
type Sight struct {
	// Allowed means that the two share a conversation, and neither has blocked the other.
	Allowed bool
	// LastSeen is zero if it is hidden or unknown.
	LastSeen time.Time
}

// Sights answers for each watch, in order.
func (db *DB) Sights(ctx context.Context, watches []Watch) ([]Sight, error) {
	if len(watches) == 0 {
		return nil, nil
	}
	watchers, users, keys := make([]string, len(watches)), make([]string, len(watches)), make([][16]byte, len(watches))
	for i, w := range watches {
		watchers[i], users[i], keys[i] = w.WatcherID, w.UserID, streams.KeyOf(w.UserID)
	}
	return current(ctx, db, db.store.Logs, func(ctx context.Context, conn *pgx.Conn) ([]Sight, error) {
		var i int
		var at pgtype.Timestamptz
		sights := make([]Sight, len(watches))
		rows, _ := conn.Query(ctx, sql("sights"), watchers, users, keys)
		return sights, forEach(rows, []any{&i, &at}, func() { sights[i] = Sight{Allowed: true, LastSeen: at.Time.UTC()} })
	})
}

// SaveLastSeen moves users' times forward, never back.
func (db *DB) SaveLastSeen(ctx context.Context, seen map[streams.UserKey]time.Time) error {
	var keys [][16]byte
	var times []time.Time
	left := len(seen)
	for key, at := range seen {
		keys, times = append(keys, key), append(times, at.Truncate(time.Millisecond))
		if left--; left > 0 && len(keys) < maxLastSeenBatch {
			continue
		}
		batchCtx, cancel := context.WithTimeout(ctx, readTimeout)
		_, err := db.work.Exec(batchCtx, sql("save_last_seen"), keys, times)
		if cancel(); err != nil {
			return fmt.Errorf("save last seen: %w", err)
		}
		keys, times = keys[:0], times[:0]
	}
	return nil
}
