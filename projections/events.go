package projections

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

// Events lists a conversation's events as the socket sent them.
func (db *DB) Events(ctx context.Context, reader Reader, q schemas.EventsQuery) (none schemas.List[schemas.Event], err error) {
	const list = "events"
	from, err := parseBookmark(q.Cursor, list)
	if err != nil {
		return none, err
	}
	if q.Cursor == "" {
		from.Number = q.After
	}
	return inView(ctx, db, reader, q.ConversationID, func(ctx context.Context, v view) (page schemas.List[schemas.Event], err error) {
		// Seqs have no gaps, so the page's range is known before it is read.
		first := max(v.firstSeq, min(from.Number, v.lastSeq)+1)
		last := min(v.lastSeq, first+int64(q.Size())-1)
		if page.HasMore = last < v.lastSeq; page.HasMore {
			page.NextCursor = bookmark{List: list, Number: last}.String()
		}
		page.Items, err = v.events(ctx, first, last)
		return page, err
	})
}

func (v view) events(ctx context.Context, first, last int64) ([]schemas.Event, error) {
	if first > last {
		return nil, nil
	}
	events := make([]schemas.Event, last-first+1)
	messages, err := queryMessages(ctx, v.Conn, sql("message_range"), v.id, first, last)
	if err != nil {
		return nil, err
	}
	for _, m := range messages {
		data := &schemas.MessageNew{Message: m}
		events[m.Seq-first] = schemas.Event{Type: data.EventType(), ConversationID: v.id, Seq: m.Seq, ActorID: m.SenderID, At: m.CreatedAt, Data: data}
	}
	e, data := schemas.Event{ConversationID: v.id}, []byte(nil)
	rows, _ := v.Query(ctx, sql("event_range"), v.id, first, last)
	_, err = pgx.ForEachRow(rows, []any{&e.Seq, &e.Type, &e.ActorID, &e.At, &data}, func() error {
		e.Data = schemas.NewEventData(e.Type)
		events[e.Seq-first] = e
		return wire.Unmarshal(data, e.Data)
	})
	return events, err
}
