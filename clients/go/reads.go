package confab

import (
	"context"

	"github.com/confab-chat/confab/schemas"
)

const (
	inboxRoute  = "GET /conversations"
	eventsRoute = "GET " + conversationPath + "/events"
)

// Inbox lists the caller's conversations.
func (c *Client) Inbox(ctx context.Context, query schemas.InboxQuery) (schemas.List[schemas.Conversation], error) {
	return read[schemas.List[schemas.Conversation]](ctx, c, inboxRoute, query)
}

// Unread counts the caller's unread messages.
func (c *Client) Unread(ctx context.Context) (schemas.Unread, error) {
	return read[schemas.Unread](ctx, c, "GET /unread", struct{}{})
}

// Conversation gets a conversation as the caller sees it.
func (c *Client) Conversation(ctx context.Context, query schemas.ConversationQuery) (schemas.Conversation, error) {
	return read[schemas.Conversation](ctx, c, "GET "+conversationPath, query)
}

// Members lists a conversation's members.
func (c *Client) Members(ctx context.Context, query schemas.ConversationListQuery) (schemas.List[schemas.Member], error) {
	return read[schemas.List[schemas.Member]](ctx, c, "GET "+conversationPath+"/members", query)
}

// History lists a conversation's messages.
func (c *Client) History(ctx context.Context, query schemas.HistoryQuery) (schemas.List[schemas.Message], error) {
	return read[schemas.List[schemas.Message]](ctx, c, "GET "+conversationPath+"/messages", query)
}

// Events lists a conversation's events after a seq, however old.
func (c *Client) Events(ctx context.Context, query schemas.EventsQuery) (schemas.List[schemas.Event], error) {
	return read[schemas.List[schemas.Event]](ctx, c, eventsRoute, query)
}

// Message gets one message.
func (c *Client) Message(ctx context.Context, query schemas.MessageQuery) (schemas.Message, error) {
	return read[schemas.Message](ctx, c, "GET "+messagePath, query)
}

// Receipts lists who has received and seen a message.
func (c *Client) Receipts(ctx context.Context, query schemas.MessageListQuery) (schemas.List[schemas.Receipt], error) {
	return read[schemas.List[schemas.Receipt]](ctx, c, "GET "+messagePath+"/receipts", query)
}

func read[Reply any](ctx context.Context, c *Client, r route, query any) (Reply, error) {
	var reply Reply
	err := retry(ctx, func() error { return c.call(ctx, r, query, &reply) })
	return reply, err
}
