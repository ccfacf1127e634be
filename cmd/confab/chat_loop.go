package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/schemas"
)

const (
	chatReceiptDelay = 100 * time.Millisecond
	chatMaxUnsent    = 256 // past it, input waits
)

// loop runs until the input has ended and every line is answered.
func (s *chat) loop(ctx context.Context, in io.Reader) (failure error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	scanner := bufio.NewScanner(in)
	scanner.Buffer(nil, schemas.MaxFrameBytes)
	lines := pump(ctx, func() (string, bool) { more := scanner.Scan(); return scanner.Text(), more })
	var broken error
	events := pump(ctx, func() (event schemas.Event, _ bool) { event, broken = s.device.Next(ctx); return event, broken == nil })
	outcomes, receipts := make(chan error, chatMaxUnsent), time.Tick(chatReceiptDelay)
	for unsent := 0; lines != nil || unsent > 0; {
		input := lines
		if unsent == chatMaxUnsent {
			input = nil
		}
		select {
		case line, more := <-input:
			switch {
			case !more && scanner.Err() != nil:
				lines, failure = nil, fmt.Errorf("read the input: %w", scanner.Err())
			case !more || strings.TrimSpace(line) == "/quit":
				lines = nil
			case strings.HasPrefix(line, "/") && !strings.HasPrefix(line, "//"):
				s.sendReceipts(ctx) // once its conversation is closed, a delivered receipt could replace a read one
				if err := s.command(ctx, line); err != nil {
					s.say("* %v", err)
				}
			case strings.TrimSpace(line) != "":
				unsent++
				s.send(ctx, strings.TrimPrefix(line, "/"), outcomes)
			}
		case err := <-outcomes:
			if err != nil && ctx.Err() != nil {
				continue // the outcome is unknown, so it stays counted
			}
			if unsent--; err != nil {
				s.say("* not sent: %v", err)
				failure = errors.New("not every line was sent")
			}
		case event, more := <-events: // it ends with ctx too
			switch {
			case more:
				s.show(ctx, event)
			case unsent > 0:
				return fmt.Errorf("%d of your lines may not have been sent", unsent)
			case ctx.Err() == nil:
				return broken
			default:
				return failure
			}
		case <-receipts:
			s.sendReceipts(ctx)
		}
	}
	brief, cancel := context.WithTimeout(ctx, time.Second) // receipts are not worth a longer wait
	defer cancel()
	for _, receipt := range s.sendReceipts(brief) {
		_ = receipt.Wait(nil)
	}
	return failure
}

// pump turns a blocking source into a channel, which is closed when the source ends.
func pump[T any](ctx context.Context, next func() (T, bool)) <-chan T {
	c := make(chan T)
	go func() {
		defer close(c)
		for item, more := next(); more; item, more = next() {
			select {
			case c <- item:
			case <-ctx.Done():
				return
			}
		}
	}()
	return c
}

func (s *chat) send(ctx context.Context, text string, outcomes chan<- error) {
	if s.open == "" {
		outcomes <- errors.New("no conversation is open; try /to USER")
		return
	}
	pending := s.device.Submit(ctx, &schemas.MessageSend{ConversationID: s.open, ClientMsgID: s.tag + rand.Text(), Text: text})
	go func() { outcomes <- pending.Wait(nil) }()
}

func (s *chat) sendReceipts(ctx context.Context) (sent []*confab.Pending) {
	for _, receipt := range s.due {
		sent = append(sent, s.device.Submit(ctx, receipt))
	}
	clear(s.due)
	return sent
}
