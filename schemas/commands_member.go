package schemas

import (
	"cmp"
)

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
	// Also keeps the user, who need not be a member, from being added, joining or reading until member.unban.
	Ban bool `json:"ban,omitzero"`
}

// CommandType implements [Command].
func (*MemberRemove) CommandType() string { return "member.remove" }

// Validate implements [Command].
func (c *MemberRemove) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), ValidateUserID("user_id", c.UserID))
}

// MemberUnban lifts a ban. It does not add the user again.
type MemberUnban struct {
	ConversationID string `json:"conversation_id"`
	UserID         string `json:"user_id"`
}

// CommandType implements [Command].
func (*MemberUnban) CommandType() string { return "member.unban" }

// Validate implements [Command].
func (c *MemberUnban) Validate() error {
	return cmp.Or(checkConversationID(c.ConversationID), ValidateUserID("user_id", c.UserID))
}
