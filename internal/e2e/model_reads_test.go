package e2e

import (
	"slices"
	"strings"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// describe returns the conversation as everyone sees it.
func (c *chat) describe() schemas.Conversation {
	info := c.Conversation
	info.MemberCount, info.LastSeq = len(c.members()), c.lastSeq()
	return info
}

func (c *chat) firstSeq(user string) int64 {
	if c.History == schemas.HistoryJoined && user != host {
		return c.seat(user).sinceSeq
	}
	return 1
}

func (c *chat) viewOf(user string) schemas.Conversation {
	view := c.describe()
	view.FirstSeq = c.firstSeq(user)
	if s := c.seat(user); s != nil {
		view.Role, view.DeliveredSeq, view.ReadSeq, view.UnreadCount = s.Role, s.DeliveredSeq, s.ReadSeq, c.unread(s)
	}
	if history := c.history(user); len(history) > 0 {
		view.LastMessage = new(*history[len(history)-1])
		view.LastMessage.Ciphertext = ""
	}
	return view
}

func (c *chat) unread(s *seat) (count int64) {
	for _, message := range c.messages {
		if message.Seq > s.ReadSeq && message.Seq > s.sinceSeq && message.SenderID != s.UserID {
			count++
		}
	}
	return count
}

// history is oldest first.
func (c *chat) history(user string) []*schemas.Message {
	first := c.firstSeq(user)
	return filter(c.messages, func(message *schemas.Message) bool { return message.Seq >= first })
}

func (c *chat) eventsAfter(user string, after int64) []*event {
	first := c.firstSeq(user)
	return filter(c.events, func(e *event) bool { return e.Seq > after && e.Seq >= first })
}

func (c *chat) membersByID() (members []schemas.Member) {
	for _, s := range c.members() {
		members = append(members, s.Member)
	}
	slices.SortFunc(members, func(a, b schemas.Member) int { return strings.Compare(a.UserID, b.UserID) })
	return members
}

func (c *chat) receiptsOf(message *schemas.Message) (receipts []schemas.Receipt) {
	for _, member := range c.membersByID() {
		if member.UserID != message.SenderID && member.DeliveredSeq >= message.Seq && c.firstSeq(member.UserID) <= message.Seq {
			receipts = append(receipts, schemas.Receipt{Member: member, Read: member.ReadSeq >= message.Seq})
		}
	}
	return receipts
}

// activity is the last message, or the user's joining if that came later.
func (c *chat) activity(user string) time.Time {
	at := c.seat(user).sinceAt
	if n := len(c.messages); n > 0 && c.messages[n-1].CreatedAt.After(at) {
		return c.messages[n-1].CreatedAt
	}
	return at
}

func (m *model) chatsOf(user string) []*chat {
	return filter(m.chats, func(c *chat) bool { return c.role(user) != "" })
}

func (m *model) inbox(user string, order schemas.InboxOrder) (views []schemas.Conversation) {
	chats := m.chatsOf(user)
	slices.SortFunc(chats, func(a, b *chat) int {
		if order == schemas.OrderID {
			return strings.Compare(a.ID, b.ID)
		}
		return b.activity(user).Compare(a.activity(user))
	})
	for _, c := range chats {
		views = append(views, c.viewOf(user))
	}
	return views
}

func (m *model) unread(user string) (total schemas.Unread) {
	for _, c := range m.chatsOf(user) {
		total.UnreadCount += c.unread(c.seat(user))
	}
	return total
}

// replayable reports whether a device that has missed an event may still get it: promises 2 and 7.
func (m *model) replayable(user string, e *event) bool {
	if removal, ok := e.Data.(*schemas.MemberRemoved); ok && removal.UserID == user {
		return true
	}
	return e.lastSeq >= m.chat(e.ConversationID).seat(user).sinceSeq
}
