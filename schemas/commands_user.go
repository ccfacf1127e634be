package schemas

import (
	"cmp"
	"encoding/json"
	"net/url"
)

// ProfileUpdate changes the fields of a profile that it has, and is acked with the profile.
type ProfileUpdate struct {
	// The default is the caller. Only an admin token may name another.
	UserID string  `json:"user_id,omitzero"`
	Name   *string `json:"name,omitzero"`
	// An http or https URL, or empty for none.
	Avatar *string `json:"avatar,omitzero"`
	// Null removes it.
	Data         json.RawMessage `json:"data,omitzero"`
	HideLastSeen *bool           `json:"hide_last_seen,omitzero"`
}

// CommandType implements [Command].
func (*ProfileUpdate) CommandType() string { return "profile.update" }

// Validate implements [Command].
func (c *ProfileUpdate) Validate() error {
	avatar := valueOf(c.Avatar)
	if u, err := url.Parse(avatar); avatar != "" && (err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http") {
		return CodeInvalid.Errorf("avatar must be an http or https URL")
	}
	if err := ValidateUserID("user_id", c.UserID); err != nil && c.UserID != "" {
		return err
	}
	return cmp.Or(checkText("name", valueOf(c.Name), MaxNameBytes), checkText("avatar", avatar, MaxURLBytes), checkData(c.Data))
}

// BlockAdd keeps a user's direct messages and presence from the caller, and the caller's presence from them.
type BlockAdd struct {
	UserID string `json:"user_id"`
}

// CommandType implements [Command].
func (*BlockAdd) CommandType() string { return "block.add" }

// Validate implements [Command].
func (c *BlockAdd) Validate() error {
	return ValidateUserID("user_id", c.UserID)
}

// BlockRemove lifts a block.
type BlockRemove struct {
	UserID string `json:"user_id"`
}

// CommandType implements [Command].
func (*BlockRemove) CommandType() string { return "block.remove" }

// Validate implements [Command].
func (c *BlockRemove) Validate() error {
	return ValidateUserID("user_id", c.UserID)
}
