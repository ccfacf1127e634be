package schemas

import (
	"cmp"
	"strings"
)

// MaxSearchBytes is the limit on a search's q.
const MaxSearchBytes = 4 << 10

// SearchQuery selects messages by their text, newest first. A page may be short, or empty, and still have more after it.
type SearchQuery struct {
	// Words, "quoted phrases" and prefixes that end in a star, all of which must match, whatever the case or accents.
	Q string `json:"q"`
	// Only messages of this conversation.
	ConversationID string `json:"conversation_id,omitzero"`
	// Only messages from this user.
	SenderID string `json:"sender_id,omitzero"`
	Page
}

// Validate returns an [*Error] if the query is malformed.
func (q SearchQuery) Validate() error {
	if strings.TrimSpace(q.Q) == "" {
		return CodeInvalid.Errorf("q is missing")
	}
	if q.SenderID != "" {
		if err := ValidateUserID("sender_id", q.SenderID); err != nil {
			return err
		}
	}
	return cmp.Or(checkText("q", q.Q, MaxSearchBytes), q.Page.Validate())
}
