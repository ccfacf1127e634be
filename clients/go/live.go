package confab

import (
	"context"
	"errors"
	"fmt"

	"github.com/confab-chat/confab/schemas"
)

// ErrOffline means that a typing command was dropped, since it would be out of date once the device was back.
var ErrOffline = errors.New("confab: the device is offline")

func isTyping(command schemas.Command) bool {
	switch command.(type) {
	case *schemas.TypingStart, *schemas.TypingStop:
		return true
	}
	return false
}

// submitTyping sends a command once, if the device is online, and ahead of all that waits in its conversation.
func (d *Device) submitTyping(ctx context.Context, req *request) *Pending {
	s, _, _ := d.link.state()
	if s == nil {
		return failed(ErrOffline)
	}
	p := &Pending{done: make(chan struct{})}
	send := func() error { return s.call(ctx, req.commandType, req.nextAttempt(), &p.ack) }
	d.outbox.start(ctx, lane{conversationID: req.fields.text("conversation_id"), typing: true}, send, p.finish)
	return p
}

// checkRepeat makes a failure final if repeating the command could double a stream's text.
func (r *request) checkRepeat(err error) error {
	unnumbered := r.commandType == (*schemas.StreamAppend)(nil).CommandType() && r.fields.text("index") == "" && r.fields.text("text") != ""
	if unnumbered && isTemporary(err) && !hasCode(err, schemas.CodeRateLimited) {
		return fmt.Errorf("confab: an append without an index is not repeated, and its outcome is unknown: %s", err.Error())
	}
	return err
}
