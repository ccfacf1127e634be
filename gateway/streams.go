package gateway

import (
	"encoding/json"
	"errors"
	"slices"
	"sync"

	"github.com/confab-chat/confab/gateway/token"
	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/services/conversation"
	"github.com/confab-chat/confab/services/sequencer"
)

// maxSocketStreams bounds the streams that are aborted as their socket closes. Earlier ones run out by themselves.
const maxSocketStreams = 1024

// sendOnFinish gives a stream.finish its second step: the shard's writer answers with the text, which then goes the way
// of any message.send, through the limits and the hook. It calls passed once nothing later can overtake that send.
func (g *Gateway) sendOnFinish(id token.Identity, r *sequencer.Request, passed func()) {
	finish, ok := r.Command.(*schemas.StreamFinish)
	if !ok {
		return
	}
	actor, answer := r.Actor, r.Done
	sent := func(result sequencer.Result) {
		refusal, coded := errors.AsType[*schemas.Error](result.Err)
		if coded && refusal.Code != schemas.CodeUnavailable && refusal.Code != schemas.CodeRateLimited {
			g.abortStream(actor, finish.StreamID) // no retry will help
		}
		answer(result)
	}
	r.Done = func(result sequencer.Result) {
		send := ackAs[conversation.Draft](result).Send
		if send == nil { // a refusal, or the duplicate's ack
			passed()
			answer(result)
			return
		}
		go func() {
			defer passed()
			g.submit(id, &sequencer.Request{Actor: actor, Command: send, Bytes: len(send.Text), Done: sent})
		}()
	}
}

func (g *Gateway) abortStream(actor conversation.Actor, streamID string) {
	// If this fails, the stream runs out by itself.
	g.Sequencer.Submit(&sequencer.Request{Actor: actor, Command: &schemas.StreamAbort{StreamID: streamID}, Done: func(sequencer.Result) {}})
}

// ackAs returns an ack from this node or another, or the zero value if it is of another type.
func ackAs[Ack any](result sequencer.Result) (ack Ack) {
	if encoded, remote := result.Ack.(json.RawMessage); remote {
		_ = wire.Unmarshal(encoded, &ack) // the server wrote it
		return ack
	}
	ack, _ = result.Ack.(Ack)
	return ack
}

// socketStreams are the streams that one socket writes.
type socketStreams struct {
	pending []pendingCommand // only the reading goroutine touches it

	mu     sync.Mutex
	open   []string
	closed bool
}

type pendingCommand struct {
	conversationID string
	passed         chan struct{}
}

// pass submits a socket's command. One that follows a stream.finish in its conversation must not get between
// the two steps of that, and waits apart, so that the socket's other conversations go on.
func (s *session) pass(r *sequencer.Request) {
	g, id := s.gateway, s.identity
	earlier, passed := s.streams.lineUp(r)
	if s.followStreams(r); earlier == nil {
		g.submit(id, r)
		return
	}
	go func() {
		defer close(passed)
		<-earlier
		g.submit(id, r)
	}()
}

func (s *session) followStreams(r *sequencer.Request) {
	switch r.Command.(type) {
	case *schemas.StreamStart, *schemas.StreamFinish, *schemas.StreamAbort:
	default:
		return
	}
	if s.streams == nil {
		s.streams = new(socketStreams)
	}
	own, answer := s.streams, r.Done
	switch c := r.Command.(type) {
	case *schemas.StreamStart:
		r.Done = func(result sequencer.Result) {
			if id := ackAs[schemas.StreamStarted](result).StreamID; id != "" && !own.add(id) {
				s.gateway.abortStream(conversation.Server, id)
			}
			answer(result)
		}
	case *schemas.StreamFinish:
		// The writer may hang up without waiting for the ack, so the stream is the socket's again only if this fails.
		if own.remove(c.StreamID) {
			r.Done = func(result sequencer.Result) {
				if result.Err != nil && !own.add(c.StreamID) {
					s.gateway.abortStream(conversation.Server, c.StreamID)
				}
				answer(result)
			}
		}
		conversationID, _, _ := conversation.ParseStreamID(c.StreamID)
		passed := make(chan struct{})
		own.pending = append(own.pending, pendingCommand{conversationID, passed})
		s.gateway.sendOnFinish(s.identity, r, func() { close(passed) })
	case *schemas.StreamAbort:
		own.remove(c.StreamID)
	}
}

// lineUp returns what a command must wait for, or nil, and what it must then close once it has been submitted.
func (own *socketStreams) lineUp(r *sequencer.Request) (earlier, passed chan struct{}) {
	if own == nil || len(own.pending) == 0 {
		return nil, nil
	}
	own.pending = slices.DeleteFunc(own.pending, func(p pendingCommand) bool {
		select {
		case <-p.passed:
			return true
		default:
			return false
		}
	})
	conversationID, _ := conversation.Target(r.Actor, r.Command) // one that names none waits for none
	for _, p := range slices.Backward(own.pending) {
		if p.conversationID == conversationID && conversationID != "" {
			passed = make(chan struct{})
			own.pending = append(own.pending, pendingCommand{conversationID, passed})
			return p.passed, passed
		}
	}
	return nil, nil
}

// add reports false once the socket has closed.
func (own *socketStreams) add(streamID string) bool {
	own.mu.Lock()
	defer own.mu.Unlock()
	if !own.closed && !slices.Contains(own.open, streamID) {
		own.open = append(own.open[max(len(own.open)+1-maxSocketStreams, 0):], streamID)
	}
	return !own.closed
}

func (own *socketStreams) remove(streamID string) (found bool) {
	own.mu.Lock()
	defer own.mu.Unlock()
	before := len(own.open)
	own.open = slices.DeleteFunc(own.open, func(id string) bool { return id == streamID })
	return len(own.open) < before
}

func (s *session) abandonStreams() {
	if s.streams == nil {
		return
	}
	s.streams.mu.Lock()
	open := s.streams.open
	s.streams.open, s.streams.closed = nil, true
	s.streams.mu.Unlock()
	for _, id := range open {
		s.gateway.abortStream(conversation.Server, id)
	}
}
