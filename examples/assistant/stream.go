package main

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/confab-chat/confab/schemas"
)

const (
	// flushInterval gathers tokens, so that many replies at once stay within the rate limit.
	flushInterval = 100 * time.Millisecond
	// keepAlive holds a stream open while the model thinks.
	keepAlive = 5 * time.Second
	// briefly is how long to wait for what is not essential.
	briefly = 2 * time.Second
)

// stream shows what generate writes as it comes, and then stores it as one message.
func (a *assistant) stream(ctx context.Context, start schemas.StreamStart, generate func(ctx context.Context, write func(string)) error) error {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	var started schemas.StreamStarted
	err := a.device.Do(ctx, &start, &started)
	if err != nil {
		return err
	}
	id := started.StreamID
	ctx, forget := a.watch(ctx, id)
	defer forget()
	if err = a.relay(ctx, start.ConversationID, id, generate); err == nil {
		err = a.device.Do(ctx, &schemas.StreamFinish{ConversationID: start.ConversationID, StreamID: id}, nil)
	}
	refusal, _ := errors.AsType[*schemas.Error](err)
	switch cause := context.Cause(ctx); {
	case err == nil:
		return nil
	case errors.Is(cause, errStopped), errors.Is(cause, errLost):
		return cause
	case refusal != nil && refusal.Code == schemas.CodeConflict: // it has ended, and an event may be about to say why
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(briefly):
			return errLost
		}
	}
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), briefly)
	defer cancel()
	_ = a.device.Do(ctx, &schemas.StreamAbort{ConversationID: start.ConversationID, StreamID: id}, nil) // or it ends by itself
	return err
}

// dropLeftover ends any stream that a crashed run has left open. Starting would go on with it, and with its text.
func (a *assistant) dropLeftover(ctx context.Context, start schemas.StreamStart) error {
	var started schemas.StreamStarted
	if err := a.device.Do(ctx, &start, &started); err != nil {
		return err
	}
	return a.device.Do(ctx, &schemas.StreamAbort{ConversationID: start.ConversationID, StreamID: started.StreamID}, nil)
}

func (a *assistant) relay(ctx context.Context, conversationID, streamID string, generate func(context.Context, func(string)) error) error {
	var generating sync.WaitGroup
	defer generating.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	parts, ended := make(chan string), make(chan error, 1)
	generating.Go(func() {
		ended <- generate(ctx, func(text string) {
			select {
			case parts <- text:
			case <-ctx.Done():
			}
		})
	})
	pending, index, flushedAt := "", int64(0), time.Now()
	flush := func() error {
		part := &schemas.StreamAppend{ConversationID: conversationID, StreamID: streamID, Text: pending}
		if pending != "" {
			index++
			part.Index = index // makes the client's retries harmless
		}
		pending, flushedAt = "", time.Now()
		return a.device.Do(ctx, part, nil)
	}
	for ticks := time.Tick(flushInterval); ; {
		select {
		case text := <-parts:
			pending += text
		case <-ticks:
			if pending == "" && time.Since(flushedAt) < keepAlive {
				continue
			}
			if err := flush(); err != nil {
				return err
			}
		case err := <-ended:
			if err != nil || pending == "" {
				return err
			}
			return flush()
		}
	}
}
