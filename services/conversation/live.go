package conversation

import (
	"cmp"
	"time"

	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

const (
	// maxTypingMembers is the size past which typing is acked and dropped.
	maxTypingMembers = 500

	// What a typist and an empty stream count for in [Live.Weight]. It is more than their memory, so that it bounds their number too.
	typistWeight = 1 << 10
	streamWeight = 4 << 10
)

// Timers are for tests to change.
type Timers struct {
	// TypingGap is the least time between two broadcasts that a user is typing; the default is 2 s.
	TypingGap time.Duration
	// TypingLife is how long typing lasts unless it is renewed; the default is 5 s.
	TypingLife time.Duration
	// StreamLife is how long a stream lasts without a word from its writer; the default is 30 s.
	StreamLife time.Duration
}

// Live is what goes on in a conversation and is never stored: who is typing, and the open streams.
// It must be used only while all of its state's events are in the log.
type Live struct {
	state   *State
	timers  Timers
	typists map[string]*typist
	streams []*stream
	notices []*streams.Notice
}

type typist struct {
	shown          bool
	shownAt, until time.Time
}

// NewLive returns a quiet conversation's.
func NewLive(state *State, timers Timers) *Live {
	return &Live{state: state, timers: Timers{
		TypingGap:  cmp.Or(timers.TypingGap, 2*time.Second),
		TypingLife: cmp.Or(timers.TypingLife, 5*time.Second),
		StreamLife: cmp.Or(timers.StreamLife, 30*time.Second),
	}}
}

// IsLive reports whether a command is for [Live.Decide].
func IsLive(command schemas.Command) bool {
	switch command.(type) {
	case *schemas.TypingStart, *schemas.TypingStop,
		*schemas.StreamStart, *schemas.StreamAppend, *schemas.StreamFinish, *schemas.StreamAbort:
		return true
	}
	return false
}

// Decide carries out a valid command, and returns its ack. That of stream.finish is a [Draft].
func (l *Live) Decide(actor Actor, command schemas.Command, now time.Time) (ack any, err error) {
	if err := l.state.checkInside(actor); err != nil {
		return nil, err
	}
	switch c := command.(type) {
	case *schemas.TypingStart:
		err = l.startTyping(actor, now)
	case *schemas.TypingStop:
		l.stopTyping(actor.UserID, now)
	case *schemas.StreamStart:
		return l.start(actor, c, now)
	case *schemas.StreamAppend:
		err = l.append(actor, c, now)
	case *schemas.StreamFinish:
		return l.finish(actor, c, now)
	case *schemas.StreamAbort:
		err = l.stop(actor, c, now)
	}
	return schemas.Ack{ConversationID: l.state.info.ID}, err
}

// Tick ends what has run out, and gives each quiet stream a pulse.
func (l *Live) Tick(now time.Time) {
	for userID, t := range l.typists {
		if now.After(t.until) {
			l.stopTyping(userID, now)
		}
		if !t.shown && now.Sub(t.shownAt) >= l.timers.TypingGap {
			delete(l.typists, userID)
		}
	}
	l.abortWhere(schemas.AbortAbandoned, now, func(s *stream) bool { return now.Sub(s.heardAt) > l.timers.StreamLife })
	for _, s := range l.streams {
		if now.Sub(s.toldAt) >= streams.PulsePeriod {
			l.tell(streams.NoticePulse, s, now)
		}
	}
}

// TakeNotices returns what the readers are still to be told.
func (l *Live) TakeNotices() (notices []*streams.Notice) {
	notices, l.notices = l.notices, nil
	return notices
}

// Weight is roughly the memory in bytes, and 0 once nothing is going on.
func (l *Live) Weight() int {
	weight := len(l.typists) * typistWeight
	for _, s := range l.streams {
		weight += streamWeight + len(s.text)
	}
	return weight
}

func (l *Live) startTyping(actor Actor, now time.Time) error {
	if err := l.state.checkMayWrite(actor); err != nil || len(l.state.members) > maxTypingMembers {
		return err
	}
	t := l.typists[actor.UserID]
	if t == nil {
		if l.typists == nil {
			l.typists = map[string]*typist{}
		}
		t = new(typist)
		l.typists[actor.UserID] = t
	}
	if t.until = now.Add(l.timers.TypingLife); now.Sub(t.shownAt) >= l.timers.TypingGap {
		t.shown, t.shownAt = true, now
		l.notify(streams.NoticeTyping, actor.UserID, now).Typing = schemas.TypingUpdated{UserID: actor.UserID, Typing: true}
	}
	return nil
}

// stopTyping keeps the typist until the gap is over, or stopping and starting would get round it.
func (l *Live) stopTyping(userID string, now time.Time) {
	if t := l.typists[userID]; t != nil && t.shown {
		t.shown = false
		l.notify(streams.NoticeTyping, userID, now).Typing = schemas.TypingUpdated{UserID: userID}
	}
}

// notify adds a notice for the present members, which the caller completes.
func (l *Live) notify(kind streams.NoticeKind, actorID string, now time.Time) *streams.Notice {
	s := l.state
	n := &streams.Notice{
		Kind: kind, ConversationID: s.info.ID, ActorID: actorID, At: now.UTC().Truncate(time.Microsecond), Seq: s.info.LastSeq, Room: s.room,
	}
	if !s.room {
		for _, m := range s.members {
			n.Users = append(n.Users, m.key)
		}
	}
	l.notices = append(l.notices, n)
	return n
}
