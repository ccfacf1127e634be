package schemas

import (
	"encoding/json"
	"time"
)

// ConversationType says who may find and join a conversation.
type ConversationType string

// The types of conversation.
const (
	Direct ConversationType = "direct" // two users; the id follows from the pair
	Group  ConversationType = "group"  // by invitation
)

// History says how much of the past a new member sees.
type History string

// The history settings.
const (
	HistoryShared History = "shared" // everything
	HistoryJoined History = "joined" // nothing from before one's latest joining
)

// Role is what a member may do.
type Role string

// The roles.
const (
	RoleOwner  Role = "owner"  // also gives roles, and removes admins
	RoleAdmin  Role = "admin"  // also adds and removes members
	RoleMember Role = "member" // reads, writes and leaves
)

// Conversation is a direct chat or a group. The fields from first_seq on are the caller's own view.
type Conversation struct {
	ID        string           `json:"id"`
	Type      ConversationType `json:"type"`
	Name      string           `json:"name,omitzero"`
	History   History          `json:"history"`
	CreatedBy string           `json:"created_by"`
	CreatedAt time.Time        `json:"created_at"`
	// The users of a direct conversation. In conversation.created, the first members of any conversation.
	Members     []string `json:"members,omitzero"`
	MemberCount int      `json:"member_count"`
	// The seq of the latest event.
	LastSeq int64 `json:"last_seq"`

	// Where the caller's view starts.
	FirstSeq     int64    `json:"first_seq,omitzero"`
	Role         Role     `json:"role,omitzero"`
	DeliveredSeq int64    `json:"delivered_seq,omitzero"`
	ReadSeq      int64    `json:"read_seq,omitzero"`
	UnreadCount  int64    `json:"unread_count,omitzero"`
	LastMessage  *Message `json:"last_message,omitzero"`
}

// Member is a user's place in a conversation.
type Member struct {
	UserID       string    `json:"user_id"`
	Role         Role      `json:"role"`
	DeliveredSeq int64     `json:"delivered_seq"`
	DeliveredAt  time.Time `json:"delivered_at,omitzero"`
	ReadSeq      int64     `json:"read_seq"`
	ReadAt       time.Time `json:"read_at,omitzero"`
}

// Receipt is a member who has received a given message.
type Receipt struct {
	Member
	// Whether they have also seen it.
	Read bool `json:"read"`
}

// Message is one message.
type Message struct {
	// A sonyflake.
	ID             string    `json:"id"`
	ConversationID string    `json:"conversation_id"`
	Seq            int64     `json:"seq"`
	SenderID       string    `json:"sender_id"`
	ClientMsgID    string    `json:"client_msg_id,omitzero"`
	Text           string    `json:"text,omitzero"`
	CreatedAt      time.Time `json:"created_at"`
	// Any JSON value of the application's.
	Data json.RawMessage `json:"data,omitzero"`
	// An opaque end-to-end encrypted body: stored and delivered, never indexed or previewed.
	Ciphertext string `json:"ciphertext,omitzero"`
}

// Unread is a user's badge.
type Unread struct {
	UnreadCount int64 `json:"unread_count"`
}

// List is one page of a longer list.
type List[T any] struct {
	Items   []T  `json:"items"`
	HasMore bool `json:"has_more"`
	// Pass it as cursor to get the next page.
	NextCursor string `json:"next_cursor,omitzero"`
}

// Endpoint says where a user should open a socket.
type Endpoint struct {
	WSURL string `json:"ws_url"`
	// A short-lived token that is good only for hello.
	SessionToken string `json:"session_token"`
}
