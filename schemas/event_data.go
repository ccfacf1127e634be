package schemas

func init() {
	register[ConversationCreated]()
	register[MemberAdded]()
	register[MemberUpdated]()
	register[MemberRemoved]()
	register[MessageNew]()
	register[ReceiptUpdated]()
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
}

// EventType implements [EventData].
func (*ReceiptUpdated) EventType() string { return "receipt.updated" }
