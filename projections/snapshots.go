package projections

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// maxSnapshotSends bounds how many of a conversation's last events are searched for recent sends.
const maxSnapshotSends = 10_000

// Snapshot is what a sequencer needs to go on with a conversation.
type Snapshot struct {
	Conversation schemas.Conversation
	Room         bool
	Members      []SnapshotMember
	RecentSends  map[SendKey]Send
}

// SnapshotMember is a member, or a former one if it has no role.
type SnapshotMember struct {
	UserID                          string
	Role                            schemas.Role
	SinceSeq, DeliveredSeq, ReadSeq int64
}

// Snapshots returns those of a shard's conversations that exist. None of them may have a record after the
// given position, or get one during the call.
func (db *DB) Snapshots(ctx context.Context, log *streams.Log, position uint64, ids []string, sendsSince time.Time) (map[string]*Snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	conn, err := acquireAt(ctx, db.work, []demand{{log, position}})
	if err != nil {
		return nil, err
	}
	defer conn.Release()
	found := snapshots{}
	var queries pgx.Batch
	queries.Queue(sql("snapshot_conversations"), ids).Query(found.scanConversations)
	queries.Queue(sql("snapshot_members"), ids).Query(found.scanMembers)
	queries.Queue(sql("snapshot_sends"), ids, sendsSince, maxSnapshotSends).Query(found.scanSends)
	if err := conn.SendBatch(ctx, &queries).Close(); err != nil {
		return nil, fmt.Errorf("load conversations: %w", err)
	}
	return found, nil
}

type snapshots map[string]*Snapshot

func (found snapshots) scanConversations(rows pgx.Rows) error {
	var s Snapshot
	c := &s.Conversation
	return forEach(rows, []any{&c.ID, &c.Type, &c.Name, &c.History, &c.CreatedBy, &c.CreatedAt, &c.LastSeq, &s.Room}, func() {
		s.RecentSends = map[SendKey]Send{}
		found[c.ID] = new(s)
	})
}

func (found snapshots) scanMembers(rows pgx.Rows) error {
	var id string
	var m SnapshotMember
	return forEach(rows, []any{&id, &m.UserID, &m.Role, &m.SinceSeq, &m.DeliveredSeq, &m.ReadSeq}, func() {
		found[id].Members = append(found[id].Members, m)
	})
}

func (found snapshots) scanSends(rows pgx.Rows) error {
	var (
		id, senderID, clientMsgID string
		send                      Send
		createdAt                 time.Time
	)
	return forEach(rows, []any{&id, &senderID, &clientMsgID, &send.MessageID, &send.Seq, &createdAt}, func() {
		send.CreatedAtMicros = createdAt.UnixMicro()
		found[id].RecentSends[KeyOfSend(id, senderID, clientMsgID)] = send
	})
}

// forEach scans each row into targets, and then calls visit.
func forEach(rows pgx.Rows, targets []any, visit func()) error {
	_, err := pgx.ForEachRow(rows, targets, func() error {
		visit()
		return nil
	})
	return err
}
