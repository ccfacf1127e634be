package schemas

import (
	"cmp"
	"encoding/json"
	"time"
)

// Command is the data of a frame that a client sends, and of the REST request that does the same.
type Command interface {
	// CommandType is the frame's type, such as "message.send".
	CommandType() string
	// Validate returns an [*Error] for anything wrong that shows in the command alone.
	Validate() error
}

// Ack answers a command that sets a state.
type Ack struct {
	ConversationID string `json:"conversation_id,omitzero"`
	// The seq of the last event that the command caused. Absent if nothing changed, or the event takes none.
	Seq int64 `json:"seq,omitzero"`
}

// ConversationCreate starts a conversation, and is acked with it, less unread_count and last_message.
type ConversationCreate struct {
	Type ConversationType `json:"type"`
	// The members besides the creator.
	Members []string `json:"members,omitzero"`
	Name    string   `json:"name,omitzero"`
	// The default is shared.
	History History `json:"history,omitzero"`
	// Makes a retry harmless: the same creator and client_id get the same conversation.
	ClientID string `json:"client_id,omitzero"`
}

// CommandType implements [Command].
func (*ConversationCreate) CommandType() string { return "conversation.create" }

// Validate implements [Command].
func (c *ConversationCreate) Validate() error {
	switch {
	case c.Type == "":
		return CodeInvalid.Errorf("type is missing")
	case c.Type != Group && c.History == HistoryJoined:
		return CodeInvalid.Errorf("history can be joined only in a group")
	case c.Type == Direct && c.Name != "":
		return CodeInvalid.Errorf("name cannot be given to a direct conversation")
	}
	return cmp.Or(
		checkOneOf("type", c.Type, Direct, Group),
		checkUserIDs("members", c.Members, MaxMembersPerRequest),
		checkText("name", c.Name, MaxNameBytes),
		checkOneOf("history", c.History, HistoryShared, HistoryJoined),
		checkText("client_id", c.ClientID, MaxIDBytes),
	)
}

// MemberAdd adds one user or many. Those who are members already stay as they are, unless user_id comes with a role.
type MemberAdd struct {
	ConversationID string   `json:"conversation_id"`
	UserID         string   `json:"user_id,omitzero"`
	UserIDs        []string `json:"user_ids,omitzero"`
	// Admin or member; the default is member.
	Role Role `json:"role,omitzero"`
}

// CommandType implements [Command].
func (*MemberAdd) CommandType() string { return "member.add" }

// Validate implements [Command].
func (c *MemberAdd) Validate() error {
	users := checkUserIDs("user_ids", c.UserIDs, MaxMembersPerRequest)
	if len(c.UserIDs) == 0 {
		users = ValidateUserID("user_id", c.UserID)
	} else if c.UserID != "" {
		users = CodeInvalid.Errorf("give user_id or user_ids, not both")
	}
	return cmp.Or(checkConversationID(c.ConversationID), users, checkOneOf("role", c.Role, RoleAdmin, RoleMember))
}

// MemberUpdate gives a member another role. Naming a new owner makes the old one an admin.
type MemberUpdate struct {
	ConversationID string `json:"conversation_id"`
	UserID         string `json:"user_id"`
	Role           Role   `json:"role"`
}

// CommandType implements [Command].
func (*MemberUpdate) CommandType() string { return "member.update" }

// Validate implements [Command].
func (c *MemberUpdate) Validate() error {
	if c.Role == "" {
		return CodeInvalid.Errorf("role is missing")
	}
	return cmp.Or(
		checkConversationID(c.ConversationID),
		ValidateUserID("user_id", c.UserID),
		checkOneOf("role", c.Role, RoleOwner, RoleAdmin, RoleMember),
	)
}

// MemberRemove removes a member; removing oneself is leaving. An owner who goes is succeeded by the
// longest-standing admin, or else member.
type MemberRemove struct {
	ConversationID string `json:"conversation_id"`
	UserID         string `json:"user_id"`
}

// CommandType implements [Command].
func (*MemberRemove) CommandType() string { return "member.remove" }

// Validate implements [Command].
func (c *MemberRemove) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), ValidateUserID("user_id", c.UserID))
}

// MessageSend sends a message with at least one kind of content, and is acked with [Sent].
type MessageSend struct {
	// Give this or recipient_id.
	ConversationID string `json:"conversation_id,omitzero"`
	// Sends to the direct conversation with this user, which is created if need be.
	RecipientID string `json:"recipient_id,omitzero"`
	// Makes a retry harmless. Without it, every send is a new message.
	ClientMsgID string          `json:"client_msg_id,omitzero"`
	Text        string          `json:"text,omitzero"`
	Data        json.RawMessage `json:"data,omitzero"`
	Ciphertext  string          `json:"ciphertext,omitzero"`
	// Set it on every attempt after the first, so that an old message is not doubled while Postgres is away.
	Retry bool `json:"retry,omitzero"`
}

// CommandType implements [Command].
func (*MessageSend) CommandType() string { return "message.send" }

// Validate implements [Command].
func (c *MessageSend) Validate() error {
	var target error
	switch {
	case (c.ConversationID == "") == (c.RecipientID == ""):
		return CodeInvalid.Errorf("give either conversation_id or recipient_id")
	case c.Text == "" && c.Ciphertext == "" && !hasData(c.Data):
		return CodeInvalid.Errorf("the message is empty: give text, data or ciphertext")
	case c.RecipientID != "":
		target = ValidateUserID("recipient_id", c.RecipientID)
	default:
		target = checkConversationID(c.ConversationID)
	}
	return cmp.Or(
		target,
		checkText("client_msg_id", c.ClientMsgID, MaxIDBytes),
		checkText("text", c.Text, MaxTextBytes),
		checkData(c.Data),
		checkText("ciphertext", c.Ciphertext, MaxCiphertextBytes),
	)
}

// Sent acks a message, once it is on disk.
type Sent struct {
	ConversationID string    `json:"conversation_id"`
	MessageID      string    `json:"message_id"`
	Seq            int64     `json:"seq"`
	CreatedAt      time.Time `json:"created_at"`
	// This was a retry, and the other fields describe the first attempt.
	Duplicate bool `json:"duplicate,omitzero"`
}

// ReceiptDelivered reports that a device holds every event up to seq.
type ReceiptDelivered struct {
	ConversationID string `json:"conversation_id"`
	Seq            int64  `json:"seq"`
}

// CommandType implements [Command].
func (*ReceiptDelivered) CommandType() string { return "receipt.delivered" }

// Validate implements [Command].
func (c *ReceiptDelivered) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), checkSeq("seq", c.Seq))
}

// ReceiptRead reports that the user has seen everything up to seq.
type ReceiptRead struct {
	ConversationID string `json:"conversation_id"`
	Seq            int64  `json:"seq"`
}

// CommandType implements [Command].
func (*ReceiptRead) CommandType() string { return "receipt.read" }

// Validate implements [Command].
func (c *ReceiptRead) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), checkSeq("seq", c.Seq))
}
