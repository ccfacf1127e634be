package e2e

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/confab-chat/confab/schemas"
)

// issued holds the ids that the server chose, which no model can foresee.
type issued struct {
	ID             string `json:"id"`
	ConversationID string `json:"conversation_id"`
	MessageID      string `json:"message_id"`
}

// apply returns the command's ack, or the [schemas.Code] that refuses it.
func (m *model) apply(actor string, command schemas.Command, ids issued) any {
	switch c := command.(type) {
	case *schemas.ConversationCreate:
		return m.create(actor, c, ids)
	case *schemas.MessageSend:
		return m.send(actor, c, ids)
	case *schemas.MemberAdd:
		return m.inside(actor, c.ConversationID, func(in *chat) schemas.Code { return m.add(in, actor, c) })
	case *schemas.MemberUpdate:
		return m.inside(actor, c.ConversationID, func(in *chat) schemas.Code { return m.setRole(in, actor, c.UserID, c.Role) })
	case *schemas.MemberRemove:
		if in := m.chat(c.ConversationID); in != nil && actor == c.UserID && in.seat(actor) != nil && in.role(actor) == "" {
			return schemas.Ack{ConversationID: in.ID} // leaving again
		}
		return m.inside(actor, c.ConversationID, func(in *chat) schemas.Code { return m.remove(in, actor, c.UserID) })
	case *schemas.ReceiptDelivered:
		return m.inside(actor, c.ConversationID, func(in *chat) schemas.Code { return m.receipt(in, actor, c.Seq, 0) })
	case *schemas.ReceiptRead:
		return m.inside(actor, c.ConversationID, func(in *chat) schemas.Code { return m.receipt(in, actor, c.Seq, c.Seq) })
	}
	panic("the model has no rule for " + command.CommandType())
}

// inside runs a rule that sets a state, and that outsiders cannot reach.
func (m *model) inside(actor, id string, rule func(*chat) schemas.Code) any {
	c := m.visible(actor, id)
	if c == nil {
		return schemas.CodeNotFound
	}
	before := c.lastSeq()
	if code := rule(c); code != "" {
		return code
	}
	if c.lastSeq() == before {
		return schemas.Ack{ConversationID: id}
	}
	return schemas.Ack{ConversationID: id, Seq: c.lastSeq()}
}

func (m *model) create(actor string, create *schemas.ConversationCreate, ids issued) any {
	var c *chat
	users := unique(append([]string{actor}, create.Members...))
	switch {
	case create.Type == schemas.Group:
		key := fmt.Sprintf("group %q %q", actor, cmp.Or(create.ClientID, "without a client_id "+m.now.String()))
		c = m.open(actor, key, users, schemas.Conversation{
			ID: ids.ID, Type: schemas.Group, Name: create.Name, History: cmp.Or(create.History, schemas.HistoryShared),
		})
	case len(create.Members) == 0 || len(users) > 2 || create.History == schemas.HistoryJoined:
		return schemas.CodeInvalid
	default:
		c = m.direct(actor, users[len(users)-1], ids.ID)
	}
	if actor != host && c.role(actor) == "" { // a retry by one who has left learns nothing new
		return schemas.Conversation{ID: c.ID, Type: c.Type, History: c.History, CreatedBy: c.CreatedBy, CreatedAt: c.CreatedAt}
	}
	view := c.viewOf(actor)
	view.UnreadCount, view.LastMessage = 0, nil
	return view
}

func (m *model) direct(actor, other, id string) *chat {
	pair := unique([]string{min(actor, other), max(actor, other)})
	return m.open(actor, fmt.Sprintf("direct %q", pair), pair,
		schemas.Conversation{ID: id, Type: schemas.Direct, History: schemas.HistoryShared, Members: pair})
}

// open returns the conversation with this key, which it creates if need be.
func (m *model) open(actor, key string, users []string, info schemas.Conversation) *chat {
	if c := find(m.chats, func(c *chat) bool { return c.key == key }); c != nil {
		return c
	}
	c := &chat{Conversation: info, key: key}
	c.CreatedBy = actor
	_, c.CreatedAt = m.next(c)
	m.chats = append(m.chats, c)
	for _, user := range users {
		m.place(c, user, schemas.RoleMember)
	}
	if c.Type == schemas.Group {
		c.seat(actor).Role = schemas.RoleOwner
	}
	created := c.describe()
	created.Members, created.FirstSeq, created.LastSeq = users, 1, 1
	m.emit(c, actor, &schemas.ConversationCreated{Conversation: created})
	return c
}

func (m *model) send(actor string, send *schemas.MessageSend, ids issued) any {
	switch {
	case send.Text == "" && send.Data == nil && send.Ciphertext == "", strings.Contains(send.Text, "\x00"):
		return schemas.CodeInvalid
	case len(send.Text) > schemas.MaxTextBytes:
		return schemas.CodeTooLarge
	}
	c := m.chat(send.ConversationID)
	if send.RecipientID != "" {
		c = m.direct(actor, send.RecipientID, ids.ConversationID)
	}
	if c == nil {
		return schemas.CodeNotFound
	}
	// Promise 3 holds even for a sender who has since been removed.
	message := find(c.messages, func(old *schemas.Message) bool {
		return send.ClientMsgID != "" && old.ClientMsgID == send.ClientMsgID && old.SenderID == actor
	})
	duplicate := message != nil
	if !duplicate {
		if m.visible(actor, c.ID) == nil {
			return schemas.CodeNotFound
		}
		message = &schemas.Message{
			ID: ids.MessageID, ConversationID: c.ID, SenderID: actor,
			ClientMsgID: send.ClientMsgID, Text: send.Text, Data: send.Data, Ciphertext: send.Ciphertext,
		}
		message.Seq, message.CreatedAt = m.next(c)
		c.messages = append(c.messages, message)
		m.emit(c, actor, &schemas.MessageNew{Message: *message})
	}
	return schemas.Sent{ConversationID: c.ID, MessageID: message.ID, Seq: message.Seq, CreatedAt: message.CreatedAt, Duplicate: duplicate}
}

func (m *model) add(c *chat, actor string, add *schemas.MemberAdd) schemas.Code {
	switch {
	case c.Type == schemas.Direct:
		return schemas.CodeInvalid
	case add.Role != "" && c.role(add.UserID) != "":
		return m.setRole(c, actor, add.UserID, add.Role)
	case c.rank(actor) < rankAdmin, add.Role == schemas.RoleAdmin && c.rank(actor) < rankOwner:
		return schemas.CodeForbidden
	}
	users := filter(unique(append([]string{add.UserID}, add.UserIDs...)), func(user string) bool { return user != "" && c.role(user) == "" })
	if len(c.members()) == 0 {
		m.join(c, actor, users[:1], schemas.RoleOwner)
		users = users[1:]
	}
	if len(users) > 0 {
		m.join(c, actor, users, cmp.Or(add.Role, schemas.RoleMember))
	}
	return ""
}

func (m *model) join(c *chat, actor string, users []string, role schemas.Role) {
	for _, user := range users {
		m.place(c, user, role)
	}
	after := c.describe()
	after.FirstSeq, after.LastSeq = c.firstSeq(users[0]), c.lastSeq()+1
	m.emit(c, actor, &schemas.MemberAdded{UserIDs: users, Role: role, Conversation: after})
}

func (m *model) setRole(c *chat, actor, user string, role schemas.Role) schemas.Code {
	switch {
	case c.Type == schemas.Direct:
		return schemas.CodeInvalid
	case c.role(user) == "":
		return schemas.CodeNotFound
	case c.role(user) == role && c.rank(actor) >= rankAdmin:
		return ""
	case c.rank(actor) < rankOwner:
		return schemas.CodeForbidden
	case c.role(user) == schemas.RoleOwner:
		return schemas.CodeConflict
	}
	owner := find(c.seats, func(s *seat) bool { return s.Role == schemas.RoleOwner })
	m.give(c, actor, c.seat(user), role)
	if role == schemas.RoleOwner {
		m.give(c, actor, owner, schemas.RoleAdmin)
	}
	return ""
}

func (m *model) give(c *chat, actor string, s *seat, role schemas.Role) {
	s.Role = role
	m.emit(c, actor, &schemas.MemberUpdated{UserID: s.UserID, Role: role})
}

func (m *model) remove(c *chat, actor, user string) schemas.Code {
	switch {
	case c.Type == schemas.Direct:
		return schemas.CodeInvalid
	case actor != user && actor != host && (c.rank(actor) < rankAdmin || c.rank(actor) <= c.rank(user)):
		return schemas.CodeForbidden
	case c.role(user) == "":
		return ""
	}
	heirs := filter(c.members(), func(s *seat) bool { return s.UserID != user })
	if c.role(user) == schemas.RoleOwner && len(heirs) > 0 {
		m.give(c, actor, slices.MinFunc(heirs, func(a, b *seat) int {
			return cmp.Or(c.rank(b.UserID)-c.rank(a.UserID), int(a.sinceSeq-b.sinceSeq), strings.Compare(a.UserID, b.UserID))
		}), schemas.RoleOwner)
	}
	m.place(c, user, "")
	m.emit(c, actor, &schemas.MemberRemoved{UserID: user}, user)
	return ""
}

func (m *model) receipt(c *chat, actor string, delivered, read int64) schemas.Code {
	s, to := c.seat(actor), c.memberIDs()
	large := len(to) > maxLiveReceipts
	switch {
	case c.role(actor) == "":
		return schemas.CodeForbidden
	case delivered > c.lastSeq():
		return schemas.CodeInvalid
	case read <= s.ReadSeq && (large || delivered <= s.DeliveredSeq):
		return ""
	case large:
		to = []string{actor}
	}
	_, at := m.next(c)
	if delivered > s.DeliveredSeq {
		s.DeliveredSeq, s.DeliveredAt = delivered, at
	}
	if read > s.ReadSeq {
		s.ReadSeq, s.ReadAt = read, at
	}
	m.emitWithoutSeq(c, actor, &schemas.ReceiptUpdated{UserID: actor, DeliveredSeq: s.DeliveredSeq, ReadSeq: s.ReadSeq}, to)
	return ""
}

func unique(users []string) (kept []string) {
	for _, user := range users {
		if !slices.Contains(kept, user) {
			kept = append(kept, user)
		}
	}
	return kept
}
