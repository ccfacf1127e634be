package schemas

import "time"

func init() { registerLive[PresenceUpdated]() }

// MaxPresenceUsers is how many users one socket may subscribe to.
const MaxPresenceUsers = 1000

// PresenceSubscribe replaces the set of users whose presence this socket is sent. The ack is followed by a
// presence.updated for each one who shares a conversation with the caller, unless either has blocked the other.
type PresenceSubscribe struct {
	// At most 1,000. An empty list ends the subscription.
	UserIDs []string `json:"user_ids"`
}

// CommandType implements [Command].
func (*PresenceSubscribe) CommandType() string { return "presence.subscribe" }

// Validate implements [Command].
func (c *PresenceSubscribe) Validate() error {
	if c.UserIDs == nil {
		return CodeInvalid.Errorf("user_ids is missing: an empty list ends the subscription")
	}
	return checkUserIDs("user_ids", c.UserIDs, MaxPresenceUsers)
}

// PresenceUpdated says whether a user has a socket open. It is live only, and belongs to no conversation.
type PresenceUpdated struct {
	UserID string `json:"user_id"`
	Online bool   `json:"online"`
	// Absent if the user is online, hides it, or has never been seen.
	LastSeenAt time.Time `json:"last_seen_at,omitzero"`
}

// EventType implements [EventData].
func (*PresenceUpdated) EventType() string { return "presence.updated" }
