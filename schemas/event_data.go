package schemas

func init() {
	register[ConversationCreated]()
	register[MemberAdded]()
	register[MemberUpdated]()
	register[MemberRemoved]()
	register[MessageNew]()
	register[ReceiptUpdated]()
	register[ConversationUpdated]()
	register[MemberUnbanned]()
	register[MessageUpdated]()
	register[MessageDeleted]()
	register[ReactionAdded]()
	register[ReactionRemoved]()
	register[PinAdded]()
	register[PinRemoved]()
	register[SettingsUpdated]()
	register[ProfileUpdated]()
	register[BlockUpdated]()
	register[Redacted]()
}

// ConversationCreated is every conversation's first event.
type ConversationCreated struct{ Conversation }

// EventType implements [EventData].
func (*ConversationCreated) EventType() string { return "conversation.created" }

// MemberAdded says that users have joined. For each of them it starts the conversation's sequence afresh.
type MemberAdded struct {
	UserIDs []string `json:"user_ids"`
	Role    Role     `json:"role"`
	// The conversation, with the first_seq of those who have joined.
	Conversation Conversation `json:"conversation"`
}

// EventType implements [EventData].
func (*MemberAdded) EventType() string { return "member.added" }

// MemberUpdated says that a member has another role.
type MemberUpdated struct {
	UserID string `json:"user_id"`
	Role   Role   `json:"role"`
}

// EventType implements [EventData].
func (*MemberUpdated) EventType() string { return "member.updated" }

// MemberRemoved says that a member has left or was removed. For that user it ends the conversation's sequence.
type MemberRemoved struct {
	UserID string `json:"user_id"`
	// The user is banned too, and may have been no member.
	Banned bool `json:"banned,omitzero"`
}

// EventType implements [EventData].
func (*MemberRemoved) EventType() string { return "member.removed" }

// MessageNew is a message as it was sent.
type MessageNew struct{ Message }

// EventType implements [EventData].
func (*MessageNew) EventType() string { return "message.new" }

// ReceiptUpdated carries both of a member's positions after one has moved. It takes no seq.
// In conversations of more than 50, it reaches only that member's own devices.
type ReceiptUpdated struct {
	UserID       string `json:"user_id"`
	DeliveredSeq int64  `json:"delivered_seq,omitzero"`
	ReadSeq      int64  `json:"read_seq,omitzero"`
	// The positions are those in this message's thread, and leave the conversation's as they are.
	ParentID string `json:"parent_id,omitzero"`
}

// EventType implements [EventData].
func (*ReceiptUpdated) EventType() string { return "receipt.updated" }

// ConversationUpdated carries the whole conversation after a change.
type ConversationUpdated struct{ Conversation }

// EventType implements [EventData].
func (*ConversationUpdated) EventType() string { return "conversation.updated" }

// MemberUnbanned says that a ban is lifted.
type MemberUnbanned struct {
	UserID string `json:"user_id"`
}

// EventType implements [EventData].
func (*MemberUnbanned) EventType() string { return "member.unbanned" }

// MessageUpdated is a message after an edit.
type MessageUpdated struct{ Message }

// EventType implements [EventData].
func (*MessageUpdated) EventType() string { return "message.updated" }

// MessageDeleted is what remains of a deleted message.
type MessageDeleted struct{ Message }

// EventType implements [EventData].
func (*MessageDeleted) EventType() string { return "message.deleted" }

// ReactionAdded says that the actor has reacted to a message.
type ReactionAdded struct {
	MessageID string `json:"message_id"`
	// Fully qualified, however it was sent.
	Emoji string `json:"emoji"`
	// How many now have this reaction.
	Count int64 `json:"count"`
}

// EventType implements [EventData].
func (*ReactionAdded) EventType() string { return "reaction.added" }

// ReactionRemoved says that the actor has taken a reaction back.
type ReactionRemoved struct {
	MessageID string `json:"message_id"`
	Emoji     string `json:"emoji"`
	// How many still have this reaction.
	Count int64 `json:"count"`
}

// EventType implements [EventData].
func (*ReactionRemoved) EventType() string { return "reaction.removed" }

// PinAdded says that a message is pinned.
type PinAdded struct {
	MessageID string `json:"message_id"`
}

// EventType implements [EventData].
func (*PinAdded) EventType() string { return "pin.added" }

// PinRemoved says that a message is no longer pinned. Deleting one unpins it without this event.
type PinRemoved struct {
	MessageID string `json:"message_id"`
}

// EventType implements [EventData].
func (*PinRemoved) EventType() string { return "pin.removed" }

// SettingsUpdated carries all of a member's settings to their own devices. It takes no seq.
type SettingsUpdated struct{ Settings }

// EventType implements [EventData].
func (*SettingsUpdated) EventType() string { return "settings.updated" }

// ProfileUpdated carries a whole profile to its user's devices. It takes no seq, and its
// conversation_id is that of the user's direct conversation with themselves, which need not exist.
type ProfileUpdated struct{ Profile }

// EventType implements [EventData].
func (*ProfileUpdated) EventType() string { return "profile.updated" }

// BlockUpdated tells the actor's devices that they have blocked or unblocked a user. It takes no seq, and its
// conversation_id is that of the pair's direct conversation, which need not exist.
type BlockUpdated struct {
	UserID  string `json:"user_id"`
	Blocked bool   `json:"blocked"`
}

// EventType implements [EventData].
func (*BlockUpdated) EventType() string { return "block.updated" }

// Redacted holds only a seq. It stands in for an event about a message from before the reader's first_seq.
type Redacted struct{}

// EventType implements [EventData].
func (*Redacted) EventType() string { return "redacted" }
