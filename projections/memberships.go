package projections

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Rooms returns the seq at which a user joined each of their conversations that go through a room subject.
func (db *DB) Rooms(ctx context.Context, userID string) (map[string]int64, error) {
	return db.seqsByConversation(ctx, sql("rooms"), userID)
}

// Floors returns, for each of the conversations, the seq of the user's latest joining or removal:
// no earlier event of it may be replayed to them.
func (db *DB) Floors(ctx context.Context, userID string, conversationIDs []string) (map[string]int64, error) {
	return db.seqsByConversation(ctx, sql("memberships"), userID, conversationIDs)
}

func (db *DB) seqsByConversation(ctx context.Context, statement string, args ...any) (map[string]int64, error) {
	return current(ctx, db, db.store.Logs, func(ctx context.Context, conn *pgx.Conn) (map[string]int64, error) {
		var id string
		var seq int64
		seqs := map[string]int64{}
		rows, _ := conn.Query(ctx, statement, args...)
		return seqs, forEach(rows, []any{&id, &seq}, func() { seqs[id] = seq })
	})
}
