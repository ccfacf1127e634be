package schemas

import (
	"encoding/json"
)

// The types of the frames that the server sends besides events.
const (
	FrameReady  = "ready"  // data is a [Ready]
	FrameSynced = "synced" // the replay is over
	FrameAck    = "ack"    // data depends on the command
	FrameError  = "error"  // data is an [Error]
	FramePong   = "pong"
)

// Frame is the envelope of every socket message. An event's frame also has the fields of [Event].
type Frame struct {
	Type string `json:"type"`
	// Chosen by the client, and echoed in the answer.
	RequestID string `json:"request_id,omitzero"`
	// Store it once the frame is processed, and give it to the next hello.
	Cursor string          `json:"cursor,omitzero"`
	Data   json.RawMessage `json:"data,omitzero"`
}

// Hello is the first frame on a socket.
type Hello struct {
	Token    string `json:"token"`
	DeviceID string `json:"device_id,omitzero"`
	// The last cursor that the device has processed.
	Cursor string `json:"cursor,omitzero"`
}

// CommandType implements [Command].
func (*Hello) CommandType() string { return "hello" }

// Validate implements [Command]. A bad token or cursor has an answer of its own, and is not judged here.
func (c *Hello) Validate() error { return checkText("device_id", c.DeviceID, MaxIDBytes) }

// Ready answers hello.
type Ready struct {
	UserID string `json:"user_id"`
	// False if the cursor was missing, malformed, too old or from another deployment. The device is live
	// from here on, and fetches what it has missed over REST before it stores a cursor.
	Resumed bool `json:"resumed"`
	// Changes when history may have been rewound. The device then drops what it has cached.
	Generation string `json:"generation"`
}

// Ping asks for a pong with a fresh cursor, so that a quiet device stays resumable.
type Ping struct{}

// CommandType implements [Command].
func (*Ping) CommandType() string { return "ping" }

// Validate implements [Command].
func (*Ping) Validate() error { return nil }

// TokenRefresh keeps a socket open past its token's expiry.
type TokenRefresh struct {
	// A newer token for the same user.
	Token string `json:"token"`
}

// CommandType implements [Command].
func (*TokenRefresh) CommandType() string { return "token.refresh" }

// Validate implements [Command].
func (c *TokenRefresh) Validate() error {
	if c.Token == "" {
		return CodeInvalid.Errorf("token is missing")
	}
	return nil
}
