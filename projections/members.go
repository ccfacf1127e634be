package projections

import (
	"context"

	"github.com/confab-chat/confab/schemas"
)

// Members lists a conversation's members by id.
func (db *DB) Members(ctx context.Context, reader Reader, q schemas.ConversationListQuery) (none schemas.List[schemas.Member], err error) {
	const list = "members"
	from, err := parseBookmark(q.Cursor, list)
	if err != nil {
		return none, err
	}
	return inView(ctx, db, reader, q.ConversationID, func(ctx context.Context, v view) (schemas.List[schemas.Member], error) {
		items, err := v.queryMembers(ctx, sql("members"), v.id, from.Text, q.Size()+1)
		return pageOf(items, q.Size(), func(last *schemas.Member) bookmark { return bookmark{List: list, Text: last.UserID} }), err
	})
}

// Receipts lists the members, other than its sender, who have received a message.
func (db *DB) Receipts(ctx context.Context, reader Reader, q schemas.MessageListQuery) (none schemas.List[schemas.Receipt], err error) {
	const list = "receipts"
	from, err := parseBookmark(q.Cursor, list)
	if err != nil {
		return none, err
	}
	return inView(ctx, db, reader, q.ConversationID, func(ctx context.Context, v view) (schemas.List[schemas.Receipt], error) {
		message, err := v.message(ctx, q.MessageID)
		if err != nil {
			return none, err
		}
		members, err := v.queryMembers(ctx, sql("receipts"), v.id, from.Text, q.Size()+1, message.Seq, message.SenderID)
		items := make([]schemas.Receipt, len(members))
		for i, m := range members {
			items[i] = schemas.Receipt{Member: m, Read: m.ReadSeq >= message.Seq}
		}
		return pageOf(items, q.Size(), func(last *schemas.Receipt) bookmark { return bookmark{List: list, Text: last.UserID} }), err
	})
}

func (v view) queryMembers(ctx context.Context, statement string, args ...any) (items []schemas.Member, err error) {
	var m schemas.Member
	rows, _ := v.Query(ctx, statement, args...)
	err = forEach(rows, []any{&m.UserID, &m.Role, &m.DeliveredSeq, (*timeOrZero)(&m.DeliveredAt), &m.ReadSeq, (*timeOrZero)(&m.ReadAt)}, func() {
		items = append(items, m)
	})
	return items, err
}
