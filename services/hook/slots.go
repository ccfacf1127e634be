package hook

import (
	"context"
	"sync"
	"time"
)

// Calls in flight from one node. No one conversation can take them all.
const (
	maxCalls             = 512
	maxConversationCalls = 32
	maxSlotWait          = 10 * time.Second
)

type slots struct {
	all chan struct{}

	mu     sync.Mutex
	shares map[string]*share // by conversation
}

type share struct {
	taken   chan struct{}
	callers int
}

// with runs call once there is room for it, and reports false if there was none in time.
func (s *slots) with(ctx context.Context, conversationID string, call func()) (called bool) {
	ctx, cancel := context.WithTimeout(ctx, maxSlotWait)
	defer cancel()
	own := s.count(conversationID, +1)
	defer s.count(conversationID, -1)
	holding(ctx, own.taken, func() {
		holding(ctx, s.all, func() {
			called = true
			call()
		})
	})
	return called
}

func (s *slots) count(conversationID string, change int) *share {
	s.mu.Lock()
	defer s.mu.Unlock()
	own := s.shares[conversationID]
	if own == nil {
		own = &share{taken: make(chan struct{}, maxConversationCalls)}
		s.shares[conversationID] = own
	}
	if own.callers += change; own.callers == 0 {
		delete(s.shares, conversationID)
	}
	return own
}

func holding(ctx context.Context, taken chan struct{}, call func()) {
	select {
	case taken <- struct{}{}:
		defer func() { <-taken }()
		call()
	case <-ctx.Done():
	}
}
