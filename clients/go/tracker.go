package confab

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/confab-chat/confab/schemas"
)

// tracker turns frames, which may repeat or skip, into the events that the caller is promised.
//
// It finishes with each frame before it stores that frame's cursor or looks at the next, and it changes the position
// for an event only as Next takes that event. So the position is never ahead of the caller.
type tracker struct {
	client *Client
	config DeviceConfig
	userID string // set before started is closed

	started chan struct{}             // closed once it is settled where the events start
	offers  chan func() schemas.Event // Next calls what it receives
	start   func()                    // closes started, once

	mu       sync.Mutex // held to write position, and to read it from outside run
	position position
}

func newTracker(client *Client, config DeviceConfig) *tracker {
	started := make(chan struct{})
	return &tracker{
		client:   client,
		config:   config,
		started:  started,
		start:    sync.OnceFunc(func() { close(started) }),
		offers:   make(chan func() schemas.Event),
		position: config.Position.saved.clone(),
	}
}

func (t *tracker) run(ctx context.Context, frames *backlog) error {
	for {
		raw, err := frames.pop(ctx)
		if err != nil {
			return err
		}
		if err := t.process(ctx, raw); err != nil {
			return err
		}
	}
}

func (t *tracker) process(ctx context.Context, raw []byte) error {
	var frame schemas.Frame
	if err := json.Unmarshal(raw, &frame); err != nil {
		return fmt.Errorf("confab: decode a frame: %w", err)
	}
	var err error
	switch frame.Type {
	case schemas.FrameSynced, schemas.FramePong: // only their cursors matter
	case schemas.FrameReady:
		var ready schemas.Ready
		if err = json.Unmarshal(frame.Data, &ready); err == nil {
			err = t.onReady(ctx, ready, frame.Cursor)
		}
	default:
		var event schemas.Event
		if err = json.Unmarshal(raw, &event); err == nil {
			err = t.onEvent(ctx, event)
		}
	}
	if err != nil {
		return fmt.Errorf("confab: process %s: %w", frame.Type, err)
	}
	if frame.Cursor != "" {
		t.update(func(p *position) { p.Cursor = frame.Cursor })
	}
	return nil
}

func (t *tracker) onEvent(ctx context.Context, event schemas.Event) error {
	if event.Seq == 0 {
		return t.onUnsequenced(ctx, event)
	}
	at, known := t.position.Conversations[event.ConversationID]
	joins, leaves := t.membership(event)
	follows := !at.Left && event.Seq == at.Seq+1
	if event.Seq > at.Seq && !follows && !joins && !leaves {
		if !known {
			return t.catchUpIfMember(ctx, event.ConversationID, event.Seq)
		}
		return t.catchUp(ctx, event.ConversationID, event.Seq)
	}
	return t.advance(ctx, event)
}

// advance hands over an event that has no gap before it, unless it is a repeat or from outside the user's membership.
func (t *tracker) advance(ctx context.Context, event schemas.Event) error {
	at := t.position.Conversations[event.ConversationID]
	joins, leaves := t.membership(event)
	switch {
	case event.Seq <= at.Seq:
		return nil
	case at.Left && !joins:
		t.update(func(p *position) { p.setSeq(event.ConversationID, event.Seq, true) })
		return nil
	}
	return t.hand(ctx, event, func(p *position) { p.setSeq(event.ConversationID, event.Seq, leaves) })
}

// membership reports whether the event is the user's own joining or leaving.
func (t *tracker) membership(event schemas.Event) (joins, leaves bool) {
	switch data := event.Data.(type) {
	case *schemas.MemberAdded:
		joins = slices.Contains(data.UserIDs, t.userID)
	case *schemas.MemberRemoved:
		leaves = data.UserID == t.userID
	}
	return joins, leaves
}

func (t *tracker) onUnsequenced(ctx context.Context, event schemas.Event) error {
	at := t.position.Conversations[event.ConversationID]
	if at.Left || event.Data == nil { // nobody leaves the direct conversations that profiles and blocks name
		return nil
	}
	receipt, ok := event.Data.(*schemas.ReceiptUpdated)
	if !ok {
		return t.hand(ctx, event, func(*position) {})
	}
	if receipt.ParentID != "" {
		if receipt.ReadSeq <= at.ThreadReads[threadReader(receipt)] {
			return nil
		}
		return t.hand(ctx, event, func(p *position) { p.raiseThreadRead(event.ConversationID, receipt) })
	}
	delivered, read := at.Delivered[receipt.UserID], at.Read[receipt.UserID]
	if receipt.DeliveredSeq <= delivered && receipt.ReadSeq <= read {
		return nil
	}
	receipt.DeliveredSeq, receipt.ReadSeq = max(receipt.DeliveredSeq, delivered), max(receipt.ReadSeq, read)
	return t.hand(ctx, event, func(p *position) {
		p.raiseReceipts(event.ConversationID, receipt.UserID, receipt.DeliveredSeq, receipt.ReadSeq)
	})
}

// hand waits until Next takes the event. The change is made by then, so a Position right after Next includes it.
func (t *tracker) hand(ctx context.Context, event schemas.Event, change func(*position)) error {
	taken := make(chan struct{})
	accept := func() schemas.Event {
		t.update(change)
		close(taken)
		return event
	}
	select {
	case t.offers <- accept:
		<-taken
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (t *tracker) update(change func(*position)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.position)
}

func (t *tracker) snapshot() Position {
	t.mu.Lock()
	defer t.mu.Unlock()
	return Position{t.position.clone()}
}
