package confab

import (
	"context"
	"sync"
	"time"

	"github.com/confab-chat/confab/schemas"
)

const defaultPingInterval = 20 * time.Second

// DeviceConfig says where a [Device] starts. The zero value is a new device that is live from now on.
type DeviceConfig struct {
	// DeviceID names this device among the user's. It is optional.
	DeviceID string
	// Position is what [Device.Position] returned for the same user. The device goes on from there.
	Position Position
	// FullHistory hands a new device, and one that has been [Reset], every event that the user may read.
	// Otherwise it starts at each conversation's end.
	FullHistory bool
	// PingInterval is the time between pings; the default is 20 s. After twice as long without a frame the
	// connection counts as dead, and a command that is unanswered for that long is sent again.
	PingInterval time.Duration

	// These are optional, are called from the device's goroutines, and must not block, run commands or call Close.

	// OnConnect and OnDisconnect take turns, as the device comes online and drops off. Close calls neither.
	OnConnect    func()
	OnDisconnect func(cause error)
	// OnError is told of the other failures that the device gets over by itself, such as an attempt to reconnect.
	OnError func(error)
}

// Device is one user's live connection. It reconnects and catches up by itself until it is closed.
// It is safe for concurrent use.
type Device struct {
	link    *link
	tracker *tracker
	outbox  outbox

	life  context.Context // its cause says why the device has stopped
	stop  context.CancelCauseFunc
	tasks sync.WaitGroup
}

// Connect opens a device. Every event that happens after it returns will reach [Device.Next].
//
// It retries after network faults, unavailable and rate_limited until ctx ends. After it returns, ctx no longer matters.
func (c *Client) Connect(ctx context.Context, config DeviceConfig) (*Device, error) {
	if err := (&schemas.Hello{DeviceID: config.DeviceID}).Validate(); err != nil {
		return nil, err
	}
	if config.PingInterval <= 0 {
		config.PingInterval = defaultPingInterval
	}
	if config.OnConnect == nil {
		config.OnConnect = func() {}
	}
	if config.OnDisconnect == nil {
		config.OnDisconnect = func(error) {}
	}
	if config.OnError == nil {
		config.OnError = func(error) {}
	}
	frames := newBacklog(config.Position.saved.Cursor)
	d := &Device{
		link:    &link{client: c, config: config, backlog: frames, changed: make(chan struct{})},
		tracker: newTracker(c, config),
		outbox:  outbox{lanes: map[lane][]chan struct{}{}},
	}
	d.life, d.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	d.tasks.Go(func() { d.stop(d.link.run(d.life)) })
	d.tasks.Go(func() { d.stop(d.tracker.run(d.life, frames)) })

	select {
	case <-d.tracker.started:
		return d, nil
	case <-d.life.Done():
	case <-ctx.Done():
		_, _, failure := d.link.state()
		d.stop(gaveUp(ctx, failure))
	}
	d.tasks.Wait()
	return nil, context.Cause(d.life)
}

// Close disconnects the device. Calls in progress and later ones return [ErrClosed]; Position still works.
func (d *Device) Close() {
	d.stop(ErrClosed)
	d.tasks.Wait()
}

// UserID returns the user that the device is signed in as.
func (d *Device) UserID() string { return d.tracker.userID }

// Next waits for the next event. If ctx ends first, no event is lost.
//
// A conversation's events come once each, in seq order and without gaps, except that the user's own member.added
// starts the sequence afresh and their own member.removed ends it; either may follow a gap.
// An event whose type is unknown to this release has nil Data. Receipts have no seq and only move forward.
// Typing and streams have no seq either, and are not replayed: each open stream starts afresh after a reconnect.
// Data may also be one of the device's own notices: [*Resynced], [*Absent] or [*Reset].
//
// The caller may take as long as it likes between calls, and may run commands meanwhile.
func (d *Device) Next(ctx context.Context) (schemas.Event, error) {
	if d.life.Err() != nil {
		return schemas.Event{}, context.Cause(d.life)
	}
	select {
	case accept := <-d.tracker.offers:
		return accept(), nil
	case <-d.life.Done():
		return schemas.Event{}, context.Cause(d.life)
	case <-ctx.Done():
		return schemas.Event{}, context.Cause(ctx)
	}
}

// Position returns a copy of the device's position, which covers the events that Next has returned and no others.
func (d *Device) Position() Position { return d.tracker.snapshot() }

// Submit puts a command in the outbox and returns at once, also while the device is offline.
// Commands for one conversation_id, or one recipient_id, run one at a time in the order of the calls.
//
// The command is retried across reconnects, and after unavailable and rate_limited, until ctx ends, when the outcome
// is unknown. To make that safe Submit fills in a missing client_msg_id or client_id, on a copy of the command.
// A rate_limited that asks for a wait of more than 5 s, as slow mode may, is the outcome: nothing was done.
//
// Typing is sent once, or fails with [ErrOffline]. A stream.append is repeated only if it has an index.
func (d *Device) Submit(ctx context.Context, command schemas.Command) *Pending {
	req, err := newRequest(command)
	if err != nil {
		return failed(err)
	}
	if d.life.Err() != nil {
		return failed(context.Cause(d.life))
	}
	if isTyping(command) {
		return d.submitTyping(ctx, req)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	release := context.AfterFunc(d.life, func() { cancel(context.Cause(d.life)) })
	p := &Pending{done: make(chan struct{})}
	attempt := func() error {
		s, err := d.link.await(ctx)
		if err != nil {
			return err
		}
		if req.commandType == presenceSubscribe {
			return d.link.presence.replace(ctx, s, req.nextAttempt(), &p.ack)
		}
		return req.checkRepeat(s.call(ctx, req.commandType, req.nextAttempt(), &p.ack))
	}
	d.outbox.start(ctx, laneOf(req), func() error { return retry(ctx, attempt) }, func(err error) {
		release()
		cancel(nil)
		p.finish(err)
	})
	return p
}

// Do is [Device.Submit] and then [Pending.Wait].
func (d *Device) Do(ctx context.Context, command schemas.Command, ack any) error {
	return d.Submit(ctx, command).Wait(ack)
}

// Send is [Device.Do] for a message.
func (d *Device) Send(ctx context.Context, message schemas.MessageSend) (schemas.Sent, error) {
	return ackOf[schemas.Sent](ctx, d.Do, &message)
}

// CreateConversation is [Device.Do] for a new conversation.
func (d *Device) CreateConversation(ctx context.Context, create schemas.ConversationCreate) (schemas.Conversation, error) {
	return ackOf[schemas.Conversation](ctx, d.Do, &create)
}
