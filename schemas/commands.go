package schemas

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
