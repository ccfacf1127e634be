package e2e

import (
	"fmt"
	"maps"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

func sendReply(w *world) {
	c := w.anyChat()
	w.do(w.actor(c), w.fill(&schemas.MessageSend{ConversationID: c.ID, ParentID: w.anyRoot(c).ID, Broadcast: w.oneIn(4)}))
}

func editMessage(w *world) {
	c := w.anyChat()
	it := w.anyMessage(c)
	w.change(c, it, pick(w, it.SenderID, it.SenderID, it.SenderID, w.actor(c)), w.anyEdit(c.ID, it.ID))
}

func deleteMessage(w *world) {
	c := w.anyChat()
	it := w.anyMessage(c)
	w.change(c, it, pick(w, it.SenderID, w.moderator(c)), &schemas.MessageDelete{ConversationID: c.ID, MessageID: it.ID})
}

func (w *world) change(c *chat, it *message, actor string, command schemas.Command) {
	before := c.lastSeq()
	if w.do(actor, command); c.lastSeq() > before {
		w.checkChange(c, it)
	}
}

// react often takes up, or takes back, a reaction that is there.
func react(w *world) {
	c := w.anyChat()
	it, actor, emoji := w.anyMessage(c), w.actor(c), w.anyEmoji()
	if reacted := filter(c.messages, func(it *message) bool { return len(it.reactions) > 0 }); len(reacted) > 0 && !w.oneIn(3) {
		it = pick(w, reacted...)
		if given := pick(w, it.reactions...); w.oneIn(2) {
			w.do(pick(w, given.UserID, given.UserID, actor), &schemas.ReactionRemove{ConversationID: c.ID, MessageID: it.ID, Emoji: spelledAs(w, given.Emoji)})
			return
		}
	}
	w.do(actor, &schemas.ReactionAdd{ConversationID: c.ID, MessageID: it.ID, Emoji: emoji})
}

func pin(w *world) {
	c := w.anyChat()
	if pins := c.pins(host); len(pins) > 0 && w.oneIn(2) {
		w.do(w.moderator(c), &schemas.PinRemove{ConversationID: c.ID, MessageID: pick(w, pins...).ID})
	} else {
		w.do(w.actor(c), &schemas.PinAdd{ConversationID: c.ID, MessageID: w.anyMessage(c).ID})
	}
}

func readThread(w *world) {
	c := w.anyChat()
	actor := w.actor(c)
	w.do(actor, &schemas.ReceiptRead{ConversationID: c.ID, ParentID: w.anyRoot(c).ID, Seq: w.anySeq(c)})
	if w.oneIn(2) {
		checkList(w, actor, "/threads?", w.model.threads(actor))
	}
}

func configure(w *world) {
	c := w.anyChat()
	actor := w.actor(c)
	mark := pick(w, nil, new(int64(0)), new(w.anySeq(c)), new(w.anySeq(c)))
	w.do(actor, &schemas.SettingsUpdate{ConversationID: c.ID, Muted: perhaps(w, true, false), UnreadFromSeq: mark})
	if checkGet(w, actor, "/unread", w.model.unread(actor)); w.oneIn(3) {
		w.do(actor, &schemas.ReceiptRead{ConversationID: c.ID, Seq: w.anySeq(c)})
		checkGet(w, actor, "/unread", w.model.unread(actor))
	}
}

func updateProfile(w *world) {
	user := pick(w, people...)
	w.do(pick(w, user, user, user, host, people[0]), &schemas.ProfileUpdate{
		UserID: user, Name: perhaps(w, names...), Avatar: perhaps(w, "", "https://example.com/a.png?a&b"),
		Data: w.dataUpdate(), HideLastSeen: perhaps(w, true, false),
	})
}

func blockOrUnblock(w *world) {
	user, other := pick(w, people[:6]...), pick(w, people[:6]...)
	if blocked := w.model.blockedBy(user); len(blocked) > 0 || w.oneIn(8) {
		w.do(user, &schemas.BlockRemove{UserID: pick(w, append(blocked, schemas.UserRef{UserID: other})...).UserID})
	} else {
		w.do(user, &schemas.BlockAdd{UserID: other})
	}
	w.do(other, w.fill(&schemas.MessageSend{RecipientID: user}))
	if c := w.model.between(user, other); c != nil {
		w.do(other, w.aboutMessage(c.ID, w.anyMessage(c).ID))
	}
}

// aboutMessage returns any command that names a message, but for a receipt: those of one commit are merged.
func (w *world) aboutMessage(conversationID, id string) schemas.Command {
	return pick[schemas.Command](w,
		w.fill(&schemas.MessageSend{ConversationID: conversationID, ParentID: id, Broadcast: w.oneIn(4)}),
		w.fill(&schemas.MessageSend{ConversationID: conversationID, ParentID: id}),
		w.anyEdit(conversationID, id),
		w.anyEdit(conversationID, id),
		&schemas.MessageDelete{ConversationID: conversationID, MessageID: id},
		&schemas.ReactionAdd{ConversationID: conversationID, MessageID: id, Emoji: w.anyEmoji()},
		&schemas.ReactionRemove{ConversationID: conversationID, MessageID: id, Emoji: w.anyEmoji()},
		&schemas.PinAdd{ConversationID: conversationID, MessageID: id},
		&schemas.PinRemove{ConversationID: conversationID, MessageID: id},
	)
}

func (w *world) anyEdit(conversationID, id string) *schemas.MessageEdit {
	text := fmt.Sprint("edit <", w.IntN(1000), ">")
	return &schemas.MessageEdit{
		ConversationID: conversationID, MessageID: id, Text: pick(w, &text, &text, nil, new("")), Data: w.dataUpdate(),
		Mentions: perhaps(w, append([]string{}, w.somePeople(3)...)), Ciphertext: perhaps(w, "", text),
	}
}

func (w *world) anyEmoji() string { return pick(w, slices.Sorted(maps.Keys(spellings))...) }

func spelledAs(w *world, emoji string) string {
	return pick(w, filter(slices.Sorted(maps.Keys(spellings)), func(s string) bool { return spellings[s] == emoji })...)
}

// anyMessage favours the latest, which are previewed and unread. Now and then it is not of this conversation, or of none.
func (w *world) anyMessage(c *chat) *message {
	if w.oneIn(40) {
		c = pick(w, w.model.chats...)
	}
	if len(c.messages) == 0 {
		return &message{Message: schemas.Message{ID: pick(w, "1", "x", "-1"), SenderID: people[0]}}
	}
	from := c.messages
	if live := filter(from, func(it *message) bool { return !it.Deleted && c.role(it.SenderID) != "" }); len(live) > 0 && !w.oneIn(3) {
		from = live
	}
	return from[len(from)-1-w.IntN(min(len(from), pick(w, 1, 4, 12, len(from))))]
}

// anyRoot favours the threads that there are. Now and then it is a reply.
func (w *world) anyRoot(c *chat) *message {
	it := w.anyMessage(c)
	if replies := filter(c.messages, func(it *message) bool { return it.ParentID != "" }); len(replies) > 0 && w.oneIn(2) {
		it = pick(w, replies[max(0, len(replies)-8):]...)
	}
	if root := c.message(host, it.ParentID); root != nil && !w.oneIn(12) {
		return root
	}
	return it
}
