package confab

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

// onReady brings the position up to where the new socket's events begin.
func (t *tracker) onReady(ctx context.Context, ready schemas.Ready, cursor string) error {
	if !t.position.isNew() && t.position.UserID != ready.UserID { // going on would drop this user's events as repeats
		return fmt.Errorf("the token is for %q, but the position is for %q", ready.UserID, t.position.UserID)
	}
	if t.userID == "" {
		t.userID = ready.UserID
	}
	if t.position.isNew() || t.position.Generation != ready.Generation {
		return t.startOver(ctx, ready.Generation, cursor)
	}
	t.start()
	if ready.Resumed {
		return nil
	}
	return t.resync(ctx)
}

// startOver replaces the position with a new device's. The conversations' ends are found before the caller hears of
// it, so that whatever the caller then reads over REST reaches at least to where the events start.
func (t *tracker) startOver(ctx context.Context, generation, cursor string) error {
	fresh := position{UserID: t.userID, Generation: generation, Conversations: map[string]progress{}}
	if !t.config.FullHistory {
		fresh.Cursor = cursor
		conversations, err := t.listConversations(ctx)
		if err != nil {
			return err
		}
		for _, c := range conversations {
			fresh.setSeq(c.ID, c.LastSeq, false)
			fresh.raiseReceipts(c.ID, t.userID, c.DeliveredSeq, c.ReadSeq)
		}
	}
	replace := func(p *position) { *p = fresh }
	isNew := t.position.isNew()
	if isNew {
		t.update(replace)
	}
	t.start()
	if !isNew {
		if err := t.hand(ctx, notice("", &Reset{}), replace); err != nil {
			return err
		}
	}
	if t.config.FullHistory {
		return t.resync(ctx)
	}
	return nil
}

// resync fetches over REST what the socket will not replay. A position saved midway has no cursor, so a device that
// starts from it resyncs too.
func (t *tracker) resync(ctx context.Context) error {
	t.update(func(p *position) { p.Cursor = "" })
	conversations, err := t.listConversations(ctx)
	if err != nil {
		return err
	}
	absent := maps.Clone(t.position.Conversations)
	for _, c := range conversations {
		delete(absent, c.ID)
		if err := t.catchUp(ctx, c.ID, c.LastSeq); err != nil {
			return err
		}
		raise := func(p *position) { p.raiseReceipts(c.ID, t.userID, c.DeliveredSeq, c.ReadSeq) }
		if err := t.hand(ctx, notice(c.ID, &Resynced{c}), raise); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(absent)) {
		if absent[id].Left {
			continue
		}
		leave := func(p *position) { p.setSeq(id, absent[id].Seq, true) }
		if err := t.hand(ctx, notice(id, &Absent{}), leave); err != nil {
			return err
		}
	}
	return nil
}

func (t *tracker) listConversations(ctx context.Context) ([]schemas.Conversation, error) {
	var all []schemas.Conversation
	query := schemas.InboxQuery{Order: schemas.OrderID, Page: schemas.Page{Limit: schemas.MaxPageSize}}
	for {
		page, err := insist[schemas.List[schemas.Conversation]](ctx, t, inboxRoute, query)
		if err != nil {
			return nil, err
		}
		if all = append(all, page.Items...); !page.HasMore {
			return all, nil
		}
		query.Cursor = page.NextCursor
	}
}

// catchUp hands over a conversation's events up to and including a seq. Those that the user may no longer read are
// left out: the member.removed that explains it is still to come on the socket.
func (t *tracker) catchUp(ctx context.Context, conversationID string, through int64) error {
	for {
		after := t.position.Conversations[conversationID].Seq
		if after >= through {
			return nil
		}
		page, err := insist[schemas.List[schemas.Event]](ctx, t, eventsRoute, schemas.EventsQuery{
			ConversationID: conversationID,
			After:          after,
			Page:           schemas.Page{Limit: int(min(through-after, schemas.MaxPageSize))},
		})
		if isShutOut(err) {
			return nil
		} else if err != nil {
			return err
		}
		for _, event := range page.Items {
			if event.Seq > through {
				return nil
			}
			if err := t.advance(ctx, event); err != nil {
				return err
			}
		}
		if !page.HasMore || t.position.Conversations[conversationID].Seq == after {
			return nil
		}
	}
}

// catchUpIfMember is for a conversation that the position lacks. If that is because the user left it just before the
// inbox was listed, and it is public, catching up would hand over its whole history.
func (t *tracker) catchUpIfMember(ctx context.Context, conversationID string, through int64) error {
	c, err := insist[schemas.Conversation](ctx, t, "GET "+conversationPath, schemas.ConversationQuery{ConversationID: conversationID})
	switch {
	case err != nil && !isShutOut(err):
		return err
	case c.Role == "":
		return nil
	}
	return t.catchUp(ctx, conversationID, through)
}

// insist repeats a read until it has an answer. No later event can be handed over without it, and even a refused
// token may be followed by a good one.
func insist[Reply any](ctx context.Context, t *tracker, r route, query any) (Reply, error) {
	var pauses backoff
	for {
		var reply Reply
		err := t.client.call(ctx, r, query, &reply)
		if err == nil || isShutOut(err) || ctx.Err() != nil {
			return reply, err
		}
		t.config.OnError(err)
		if !sleep(ctx, pauses.next(err)) {
			return reply, context.Cause(ctx)
		}
	}
}

func isShutOut(err error) bool {
	return hasCode(err, schemas.CodeNotFound) || hasCode(err, schemas.CodeForbidden)
}
