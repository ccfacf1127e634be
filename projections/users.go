package projections

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/confab-chat/confab/schemas"
)

// Profile returns anyone's profile. Users need no sign-up, so one who has set none has an empty one.
func (db *DB) Profile(ctx context.Context, reader Reader, q schemas.UserQuery) (schemas.Profile, error) {
	return current(ctx, db, db.store.Logs, func(ctx context.Context, conn *pgx.Conn) (schemas.Profile, error) {
		p := schemas.Profile{UserID: q.UserID}
		err := conn.QueryRow(ctx, sql("profile"), q.UserID).Scan(&p.Name, &p.Avatar, (*rawJSON)(&p.Data), &p.HideLastSeen)
		if p.HideLastSeen = p.HideLastSeen && (reader.Admin || reader.UserID == q.UserID); errors.Is(err, pgx.ErrNoRows) {
			err = nil
		}
		return p, err
	})
}

// Blocks lists the users whom the reader has blocked.
func (db *DB) Blocks(ctx context.Context, reader Reader, q schemas.Page) (schemas.List[schemas.UserRef], error) {
	return current(ctx, db, db.store.Logs, func(ctx context.Context, conn *pgx.Conn) (schemas.List[schemas.UserRef], error) {
		return listUsers(ctx, conn, "blocks", reader.UserID, q)
	})
}

// Bans lists a conversation's banned users, for those who can ban.
func (db *DB) Bans(ctx context.Context, reader Reader, q schemas.ConversationListQuery) (schemas.List[schemas.UserRef], error) {
	return inView(ctx, db, reader, q.ConversationID, func(ctx context.Context, v view) (none schemas.List[schemas.UserRef], err error) {
		if !reader.Admin && v.role != schemas.RoleOwner && v.role != schemas.RoleAdmin {
			return none, schemas.CodeForbidden.Errorf("only the owner or an admin can list the banned")
		}
		return listUsers(ctx, v.Conn, "bans", v.id, q.Page)
	})
}

func listUsers(ctx context.Context, conn *pgx.Conn, statement, of string, page schemas.Page) (none schemas.List[schemas.UserRef], err error) {
	from, err := parseBookmark(page.Cursor, statement)
	if err != nil {
		return none, err
	}
	rows, _ := conn.Query(ctx, sql(statement), of, from.Text, page.Size()+1)
	items, err := pgx.CollectRows(rows, pgx.RowToStructByPos[schemas.UserRef])
	return pageOf(items, page.Size(), func(last *schemas.UserRef) bookmark { return bookmark{List: statement, Text: last.UserID} }), err
}
