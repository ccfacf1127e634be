package confab

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/confab-chat/confab/schemas"
)

var errCaughtUp = errors.New("the caller has caught up after an overflow")

// link keeps a socket open, one after another, and feeds their frames to the backlog.
type link struct {
	client  *Client
	config  DeviceConfig
	backlog *backlog

	presence subscription

	// Only run uses these, and the readLoop that it waits for.
	pauses   backoff
	admitted bool // the server has said ready at least once
	online   bool // the caller's last news was OnConnect

	mu      sync.Mutex
	current *socket       // nil unless a socket is ready for commands
	changed chan struct{} // closed and replaced when current changes
	failure error         // why the last socket ended
}

// run reconnects until ctx ends. Before the first ready, a lasting refusal ends it too: that is likelier a mistake
// in the configuration than a fault that will pass.
func (l *link) run(ctx context.Context) error {
	for {
		err := l.connect(ctx)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, errCaughtUp):
			continue
		case !l.admitted && !isTemporary(err):
			return err
		}
		l.set(nil, err)
		if l.online {
			l.online = false
			l.config.OnDisconnect(err)
		} else {
			l.config.OnError(err)
		}
		if !sleep(ctx, l.pauses.next(err)) {
			return context.Cause(ctx)
		}
	}
}

// connect serves one socket, and returns why it ended.
func (l *link) connect(ctx context.Context) error {
	var endpoint schemas.Endpoint
	t, err := l.client.callWithToken(ctx, "POST /connect", struct{}{}, &endpoint)
	if err != nil {
		return err
	}
	s, err := dial(ctx, l.client.http, endpoint.WSURL, 2*l.config.PingInterval)
	if err != nil {
		return err
	}
	hello := &schemas.Hello{Token: endpoint.SessionToken, DeviceID: l.config.DeviceID, Cursor: l.backlog.reopen()}

	ctx, end := context.WithCancelCause(ctx)
	var tasks sync.WaitGroup
	tasks.Go(func() { end(l.readLoop(s)) })
	tasks.Go(func() { s.writeLoop(hello, l.config.PingInterval) })
	tasks.Go(func() { t = l.renewLoop(ctx, s, t) })
	tasks.Go(func() { l.resubscribe(ctx) })
	select {
	case <-l.backlog.caughtUp:
		end(errCaughtUp)
	case <-ctx.Done():
	}
	s.close()
	tasks.Wait()
	l.set(nil, nil)

	err = context.Cause(ctx)
	if hasCode(err, schemas.CodeUnauthenticated) {
		l.client.tokens.discard(t)
	}
	return err
}

func (l *link) readLoop(s *socket) error {
	for {
		frame, raw, err := s.read()
		if err != nil {
			return err
		}
		switch frame.Type {
		case schemas.FrameReady:
			l.admitted = true
			l.set(s, nil)
			if !l.online {
				l.online = true
				l.config.OnConnect()
			}
		case schemas.FrameSynced:
			l.pauses = backoff{} // not at ready: a replay that keeps failing must be backed off from
		}
		l.backlog.push(raw, frame.Cursor)
	}
}

// renewLoop gives the socket a new token before each one expires, and returns the last. If it fails, the server
// closes the socket at the expiry, and the next one starts afresh.
func (l *link) renewLoop(ctx context.Context, s *socket, t token) token {
	if l.client.asUser != nil {
		return t // the admin's token is not this user's
	}
	for !t.renewAt.IsZero() && sleep(ctx, time.Until(t.renewAt)) {
		fresh, err := l.client.tokens.get(ctx)
		if err == nil && fresh.text != t.text {
			refresh := &schemas.TokenRefresh{Token: fresh.text}
			err = retry(ctx, func() error { return s.call(ctx, refresh.CommandType(), refresh, nil) })
		}
		if err != nil {
			if ctx.Err() == nil {
				l.config.OnError(err)
			}
			break
		}
		t = fresh
	}
	return t
}

func (l *link) set(s *socket, failure error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.changed)
	l.current, l.changed = s, make(chan struct{})
	if s != nil || failure != nil {
		l.failure = failure
	}
}

func (l *link) state() (current *socket, changed <-chan struct{}, failure error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.current, l.changed, l.failure
}

// await waits for a socket that is ready for commands.
func (l *link) await(ctx context.Context) (*socket, error) {
	for {
		s, changed, failure := l.state()
		if s != nil && ctx.Err() == nil {
			return s, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, gaveUp(ctx, failure)
		}
	}
}
