package schemas

import (
	"cmp"
)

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
	// Moves the position in this message's thread instead.
	ParentID string `json:"parent_id,omitzero"`
}

// CommandType implements [Command].
func (*ReceiptRead) CommandType() string { return "receipt.read" }

// Validate implements [Command].
func (c *ReceiptRead) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), checkSeq("seq", c.Seq), checkText("parent_id", c.ParentID, MaxIDBytes))
}

// SettingsUpdate changes those of the caller's own settings that it has.
type SettingsUpdate struct {
	ConversationID string `json:"conversation_id"`
	Muted          *bool  `json:"muted,omitzero"`
	// Marks the messages from this seq on as unread, without moving the receipt that others see. 0 removes the mark.
	UnreadFromSeq *int64 `json:"unread_from_seq,omitzero"`
}

// CommandType implements [Command].
func (*SettingsUpdate) CommandType() string { return "settings.update" }

// Validate implements [Command].
func (c *SettingsUpdate) Validate() error {
	if valueOf(c.UnreadFromSeq) < 0 {
		return CodeInvalid.Errorf("unread_from_seq must not be negative")
	}
	return checkConversationID(c.ConversationID)
}
