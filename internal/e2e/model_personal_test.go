package e2e

import (
	"reflect"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

// The rules here are those whose events take no seq.

type block struct{ by, of string }

func (c *chat) checkReceipt(actor string, seq int64) schemas.Code {
	switch {
	case c.role(actor) == "":
		return schemas.CodeForbidden
	case seq > c.lastSeq():
		return schemas.CodeInvalid
	}
	return ""
}

func (c *chat) seesReceiptsOf(user string) []string {
	if len(c.members()) > maxLiveReceipts {
		return []string{user}
	}
	return c.memberIDs()
}

func (m *model) receipt(c *chat, actor string, delivered, read int64) schemas.Code {
	if code := c.checkReceipt(actor, delivered); code != "" {
		return code
	}
	s := c.seat(actor)
	if read <= s.ReadSeq && (len(c.members()) > maxLiveReceipts || delivered <= s.DeliveredSeq) {
		return ""
	}
	_, at := m.next(c)
	if delivered > s.DeliveredSeq {
		s.DeliveredSeq, s.DeliveredAt = delivered, at
	}
	if read > s.ReadSeq {
		s.ReadSeq, s.ReadAt = read, at
	}
	m.emitWithoutSeq(c, actor, &schemas.ReceiptUpdated{UserID: actor, DeliveredSeq: s.DeliveredSeq, ReadSeq: s.ReadSeq}, c.seesReceiptsOf(actor))
	return ""
}

func (m *model) read(c *chat, actor string, read *schemas.ReceiptRead) schemas.Code {
	if code := c.checkReceipt(actor, read.Seq); code != "" {
		return code
	}
	if read.ParentID != "" {
		return m.readThread(c, actor, read)
	}
	m.receipt(c, actor, read.Seq, read.Seq)
	// A mark moves past what is read again, and goes once it has reached the receipt.
	switch s := c.seat(actor); {
	case s.settings.UnreadFromSeq == 0 || read.Seq < s.settings.UnreadFromSeq:
		return ""
	case read.Seq < s.ReadSeq:
		return m.configure(c, actor, &schemas.SettingsUpdate{UnreadFromSeq: new(read.Seq + 1)})
	}
	return m.configure(c, actor, &schemas.SettingsUpdate{UnreadFromSeq: new(int64(0))})
}

func (m *model) readThread(c *chat, actor string, read *schemas.ReceiptRead) schemas.Code {
	if code := c.checkRoot(actor, read.ParentID); code != "" {
		return code
	}
	if root := c.message(actor, read.ParentID); read.Seq > root.readSeqs[actor] {
		root.readSeqs[actor] = read.Seq
		m.emitWithoutSeq(c, actor, &schemas.ReceiptUpdated{UserID: actor, DeliveredSeq: read.Seq, ReadSeq: read.Seq, ParentID: root.ID}, c.seesReceiptsOf(actor))
	}
	return ""
}

func (m *model) configure(c *chat, actor string, update *schemas.SettingsUpdate) schemas.Code {
	if c.role(actor) == "" {
		return schemas.CodeForbidden
	}
	s := c.seat(actor)
	next := s.settings
	set(&next.Muted, update.Muted)
	set(&next.UnreadFromSeq, update.UnreadFromSeq)
	if next.UnreadFromSeq > c.lastSeq() {
		return schemas.CodeInvalid
	}
	if next != s.settings {
		s.settings = next
		m.emitWithoutSeq(c, actor, &schemas.SettingsUpdated{Settings: next}, []string{actor})
	}
	return ""
}

// tell sends an event to one user, in the name of a direct conversation that need not exist.
func (m *model) tell(user, actor string, data schemas.EventData, ids issued) {
	m.emitWithoutSeq(&chat{Conversation: schemas.Conversation{ID: ids.ConversationID}}, actor, data, []string{user})
}

func (m *model) profileFor(reader, user string) schemas.Profile {
	profile := m.profiles[user]
	profile.UserID, profile.HideLastSeen = user, profile.HideLastSeen && (reader == user || reader == host)
	return profile
}

func (m *model) updateProfile(actor string, update *schemas.ProfileUpdate, ids issued) any {
	user := update.UserID
	if actor != user && actor != host {
		return schemas.CodeForbidden
	}
	next := m.profileFor(user, user)
	set(&next.Name, update.Name)
	set(&next.Avatar, update.Avatar)
	set(&next.HideLastSeen, update.HideLastSeen)
	setData(&next.Data, update.Data)
	if !reflect.DeepEqual(next, m.profileFor(user, user)) {
		m.profiles[user] = next
		m.tell(user, actor, &schemas.ProfileUpdated{Profile: next}, ids)
	}
	return next
}

func (m *model) block(actor, user string, blocked bool, ids issued) any {
	if actor == user {
		return schemas.CodeInvalid
	}
	if m.blocks[block{actor, user}] != blocked {
		m.blocks[block{actor, user}] = blocked
		m.tell(actor, actor, &schemas.BlockUpdated{UserID: user, Blocked: blocked}, ids)
	}
	return schemas.Ack{}
}

// isBlocked holds in direct conversations only.
func (m *model) isBlocked(c *chat, user string) bool {
	return slices.ContainsFunc(c.Members, func(other string) bool { return m.blocks[block{other, user}] })
}

func (m *model) blockedBy(user string) []schemas.UserRef {
	return refs(filter(people, func(other string) bool { return m.blocks[block{user, other}] }))
}
