package schemas

func init() {
	registerLive[TypingUpdated]()
	registerLive[StreamDelta]()
	registerLive[StreamAborted]()
}

// TypingUpdated says that a member has begun, goes on or has ceased typing. It is live only.
// Show typing for at most 7 s after the latest, since the one that ends it may be lost.
type TypingUpdated struct {
	UserID string `json:"user_id"`
	Typing bool   `json:"typing"`
}

// EventType implements [EventData].
func (*TypingUpdated) EventType() string { return "typing.updated" }

// StreamDelta carries the next part of a message that is still being written. It is live only. The stream ends in
// stream.aborted, or in the message.new that has the same sender_id and client_msg_id.
type StreamDelta struct {
	StreamID    string `json:"stream_id"`
	SenderID    string `json:"sender_id"`
	ClientMsgID string `json:"client_msg_id"`
	// The thread that the message will be in.
	ParentID string `json:"parent_id,omitzero"`
	// Counts the stream's appends, from 1. A snapshot has that of the last one that it includes.
	Index int64  `json:"index"`
	Text  string `json:"text"`
	// The text is all of it so far, and replaces what the device has.
	Snapshot bool `json:"snapshot,omitzero"`
}

// EventType implements [EventData].
func (*StreamDelta) EventType() string { return "stream.delta" }

// AbortReason says why a stream ended without a message.
type AbortReason string

// The reasons. Later releases may add more.
const (
	AbortStopped     AbortReason = "stopped"     // a member asked for it
	AbortAbandoned   AbortReason = "abandoned"   // the writer has vanished
	AbortForbidden   AbortReason = "forbidden"   // the writer may no longer write here
	AbortInterrupted AbortReason = "interrupted" // the server has lost the stream
)

// StreamAborted says that a stream has ended without a message: drop its text. It is live only.
// The event's actor_id is the member who stopped it, if one did.
type StreamAborted struct {
	StreamID    string      `json:"stream_id"`
	SenderID    string      `json:"sender_id"`
	ClientMsgID string      `json:"client_msg_id"`
	Reason      AbortReason `json:"reason"`
}

// EventType implements [EventData].
func (*StreamAborted) EventType() string { return "stream.aborted" }
