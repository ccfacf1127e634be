// Package wake holds the two ways in which Confab's goroutines wake each other.
package wake

import (
	"context"
	"sync"
	"time"
)

// Bell wakes one goroutine. Rings that it has not heard yet count as one.
type Bell chan struct{}

// NewBell returns a silent bell.
func NewBell() Bell { return make(Bell, 1) }

// Ring never blocks.
func (b Bell) Ring() {
	select {
	case b <- struct{}{}:
	default:
	}
}

// Mark is a position that any number of goroutines can watch. The zero value is ready for use.
type Mark struct {
	mu      sync.Mutex
	value   uint64
	changed chan struct{} // nil while nobody watches
}

// Get returns the position.
func (m *Mark) Get() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.value
}

// Watch returns the position, and a channel that is closed when it next changes.
func (m *Mark) Watch() (uint64, <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.changed == nil {
		m.changed = make(chan struct{})
	}
	return m.value, m.changed
}

// Set moves the position either way.
func (m *Mark) Set(value uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.move(value)
}

// Raise moves the position forward only.
func (m *Mark) Raise(value uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.move(max(m.value, value))
}

func (m *Mark) move(value uint64) {
	if value != m.value && m.changed != nil {
		close(m.changed)
		m.changed = nil
	}
	m.value = value
}

// Await returns once the position is at least want.
func (m *Mark) Await(ctx context.Context, want uint64) error {
	for m.Get() < want {
		value, changed := m.Watch()
		if value >= want {
			break
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// Sleep reports whether d passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
