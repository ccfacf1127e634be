package confab

import "github.com/confab-chat/confab/schemas"

// Resynced is a notice that comes for each of the user's conversations when the device could not resume, after the
// events that it had missed there. The conversation replaces the receipts, counts and settings that the caller
// holds. Other members' receipts may have moved too: [Client.Members] has them. So may the user's threads, profile and blocks.
type Resynced struct{ schemas.Conversation }

// EventType implements [schemas.EventData].
func (*Resynced) EventType() string { return "device.resynced" }

// Absent is a notice that the user left the event's conversation while the device was away for too long to be sent
// the member.removed. Like that event, it ends the conversation's sequence.
type Absent struct{}

// EventType implements [schemas.EventData].
func (*Absent) EventType() string { return "device.absent" }

// Reset is a notice that the server's history may have been rewound, as by a restore. The caller must drop all that
// it has cached. The device goes on as a new one would.
type Reset struct{}

// EventType implements [schemas.EventData].
func (*Reset) EventType() string { return "device.reset" }

func notice(conversationID string, data schemas.EventData) schemas.Event {
	return schemas.Event{Type: data.EventType(), ConversationID: conversationID, Data: data}
}
