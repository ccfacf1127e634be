package main

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/schemas"
)

// maxReplies is how many conversations are served at once. The others wait their turn.
const maxReplies = 16

// assistant stores nothing. Its read receipts say what it has dealt with, and the members whether it has handed over.
type assistant struct {
	client        *confab.Client
	device        *confab.Device
	model         model
	agent, prompt string

	inherited map[string]int64 // the last seq of each conversation that had something unread at the start
	turns     chan struct{}
	workers   sync.WaitGroup

	mu      sync.Mutex
	again   map[string]bool                    // the conversations that have a worker, and whether it must look again
	streams map[string]context.CancelCauseFunc // its open streams
}

func newAssistant(client *confab.Client, device *confab.Device, m model, agent, prompt string) *assistant {
	return &assistant{
		client: client, device: device, model: m, agent: agent, prompt: prompt,
		inherited: map[string]int64{}, turns: make(chan struct{}, maxReplies), again: map[string]bool{}, streams: map[string]context.CancelCauseFunc{},
	}
}

func (a *assistant) listen(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer a.workers.Wait()
	defer cancel()
	if err := a.findUnread(ctx); err != nil {
		return err
	}
	for id := range a.inherited {
		a.wake(ctx, id)
	}
	for {
		event, err := a.device.Next(ctx)
		if err != nil {
			return err
		}
		switch data := event.Data.(type) {
		case *schemas.MessageNew:
			if data.SenderID != a.device.UserID() {
				a.wake(ctx, event.ConversationID)
			}
		case *schemas.StreamAborted:
			a.onAborted(data)
		}
	}
}

// findUnread finds what was asked while the assistant was not running.
func (a *assistant) findUnread(ctx context.Context) error {
	for query := (schemas.InboxQuery{Order: schemas.OrderID}); ; {
		page, err := a.client.Inbox(ctx, query)
		for _, c := range page.Items {
			if c.UnreadCount > 0 {
				a.inherited[c.ID] = c.LastSeq
			}
		}
		if err != nil || !page.HasMore {
			return err
		}
		query.Cursor = page.NextCursor
	}
}

// wake gives a conversation one worker at a time, so that its answers keep their order.
func (a *assistant) wake(ctx context.Context, id string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, working := a.again[id]
	if a.again[id] = true; working {
		return
	}
	a.workers.Go(func() {
		for a.isDue(id) {
			a.turns <- struct{}{}
			err := a.serve(ctx, id)
			if <-a.turns; err != nil && ctx.Err() == nil {
				slog.Warn("a conversation was not served", "conversation", id, "error", err)
			}
		}
	})
}

func (a *assistant) isDue(id string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	due := a.again[id]
	if a.again[id] = false; !due {
		delete(a.again, id)
	}
	return due
}

var (
	errStopped = errors.New("a reader has stopped the stream")
	errLost    = errors.New("the server has ended the stream")
)

// watch returns a context that ends when the stream is aborted.
func (a *assistant) watch(ctx context.Context, streamID string) (_ context.Context, forget func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.streams[streamID] = cancel
	return ctx, func() {
		cancel(nil)
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.streams, streamID)
	}
}

func (a *assistant) onAborted(aborted *schemas.StreamAborted) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch cancel := a.streams[aborted.StreamID]; {
	case cancel == nil:
	case aborted.Reason == schemas.AbortStopped:
		cancel(errStopped)
	default:
		cancel(errLost)
	}
}
