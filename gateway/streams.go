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
	finishing []pendingFinish // only the reading goroutine touches it

	mu     sync.Mutex
	open   []string
	closed bool
}

type pendingFinish struct {
	conversationID string
	passed         chan struct{}
}

// followStreams sees each of a socket's commands before it is submitted.
func (s *session) followStreams(r *sequencer.Request) {
	if s.streams != nil {
		s.streams.awaitFinish(r)
	}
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
		own.finishing = append(own.finishing, pendingFinish{conversationID, passed})
		s.gateway.sendOnFinish(s.identity, r, func() { close(passed) })
	case *schemas.StreamAbort:
		own.remove(c.StreamID)
	}
}

// awaitFinish keeps a command from getting between the two steps of an earlier stream.finish in its conversation.
func (own *socketStreams) awaitFinish(r *sequencer.Request) {
	if len(own.finishing) == 0 {
		return
	}
	conversationID, err := conversation.Target(r.Actor, r.Command)
	own.finishing = slices.DeleteFunc(own.finishing, func(f pendingFinish) bool {
		if err == nil && f.conversationID == conversationID {
			<-f.passed
		}
		select {
		case <-f.passed:
			return true
		default:
			return false
		}
	})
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
