package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/confab-chat/confab/internal/wake"
)

// maxInFlight is the most that one socket leaves unanswered in a closed loop, and writes at once in an open one.
const maxInFlight = 64

// A source says where the next message goes, or nil when there are no more.
type source func() *conversation

func repeat(c *conversation, count int) source {
	return func() *conversation {
		if count--; count < 0 {
			return nil
		}
		return c
	}
}

func until(ctx context.Context, c *conversation) source {
	return func() *conversation {
		if ctx.Err() != nil {
			return nil
		}
		return c
	}
}

// sendAll is the closed loop: it keeps inFlight messages unanswered until all are acked. One that is refused
// is sent again after the time that the server names, and its latency includes that wait.
func (s *socket) sendAll(ctx context.Context, inFlight int, next source) error {
	answers := make(chan answer, inFlight)
	s.answers.Store(&answers)
	slots := make([]message, inFlight)
	var free, due []int
	for slot := range slots {
		free = append(free, slot)
	}
	silence := time.NewTimer(s.driver.Patience)
	defer silence.Stop()
	for number, more, ackedAt := int64(0), true, clock(); ; {
		for more && len(free) > 0 {
			to := next()
			if more = to != nil; more {
				number++
				slot := free[len(free)-1]
				slots[slot], free, due = message{to: to, number: number, sentAt: clock()}, free[:len(free)-1], append(due, slot)
			}
		}
		if len(free) == inFlight {
			return nil
		}
		if len(due) > 0 {
			if err := s.write(slots, due); err != nil {
				return err
			}
			due = due[:0]
		}

		silence.Reset(s.driver.Patience)
		var a answer
		select {
		case a = <-answers:
		case <-s.ended:
			return errors.New("its socket was closed")
		case <-silence.C:
			return fmt.Errorf("no answer came for %v", s.driver.Patience)
		}
		var pause time.Duration
		for ; ; a = <-answers {
			if a.requestID >= inFlight {
				return errors.New("an answer came with an unknown request_id")
			} else if a.refusal == nil {
				free, ackedAt = append(free, a.requestID), clock()
			} else if delay, ok := retryDelay(a.refusal); ok && clock()-ackedAt < s.driver.Patience {
				slots[a.requestID].retry, due, pause = true, append(due, a.requestID), max(pause, delay)
			} else {
				return a.refusal
			}
			if len(answers) == 0 {
				break
			}
		}
		if pause > 0 && !wake.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}

// sendPaced is the open loop: until ctx ends it sends on schedule whatever the answers, and retries nothing.
// A message that the socket held up is timed from when it was due, so that a stall cannot hide its own victims.
func (s *socket) sendPaced(ctx context.Context, to *conversation, due, interval time.Duration) error {
	var batch []message
	var indexes []int
	for number := int64(0); ctx.Err() == nil; {
		early := due - clock()
		if early > 0 && !wake.Sleep(ctx, early) {
			break
		}
		batch, indexes = batch[:0], indexes[:0]
		for now := clock(); due <= now && len(batch) < maxInFlight; due += interval {
			number++
			m := message{to: to, number: number, sentAt: due}
			if early > 0 { // a timer's lateness is not the server's
				m.sentAt = now
			}
			batch, indexes = append(batch, m), append(indexes, len(batch))
		}
		if err := s.write(batch, indexes); err != nil {
			return err
		}
	}
	return nil
}
