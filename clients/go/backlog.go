package confab

import (
	"context"
	"sync"
)

// maxBacklogBytes bounds the frames that wait for the caller, give or take one frame.
const maxBacklogBytes = 4 << 20

// backlog holds the frames that have been read from sockets and not yet processed.
//
// The reader never waits for room, since the ack that the caller awaits may be behind the events that it is not
// taking. On overflow the rest of that socket's frames are dropped instead, and once the caller has caught up
// a new socket resumes from the last frame that was kept.
type backlog struct {
	filled   chan struct{} // signalled when a frame is added
	caughtUp chan struct{} // signalled when the backlog is empty after an overflow

	mu         sync.Mutex
	frames     [][]byte
	bytes      int
	cursor     string // the last one that was kept
	overflowed bool
}

func newBacklog(cursor string) *backlog {
	return &backlog{cursor: cursor, filled: make(chan struct{}, 1), caughtUp: make(chan struct{}, 1)}
}

// reopen prepares for a new socket, and returns the cursor that it must resume from.
func (b *backlog) reopen() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.overflowed = false
	select {
	case <-b.caughtUp:
	default:
	}
	return b.cursor
}

func (b *backlog) push(frame []byte, cursor string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.overflowed = b.overflowed || b.bytes >= maxBacklogBytes; b.overflowed {
		return
	}
	b.frames = append(b.frames, frame)
	b.bytes += len(frame)
	if cursor != "" {
		b.cursor = cursor
	}
	signal(b.filled)
}

// pop waits for the oldest frame.
func (b *backlog) pop(ctx context.Context) ([]byte, error) {
	for {
		if frame, ok := b.tryPop(); ok {
			return frame, nil
		}
		select {
		case <-b.filled:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (b *backlog) tryPop() ([]byte, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.frames) == 0 {
		if b.overflowed {
			signal(b.caughtUp)
		}
		return nil, false
	}
	frame := b.frames[0]
	b.frames[0], b.frames = nil, b.frames[1:]
	b.bytes -= len(frame)
	return frame, true
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
