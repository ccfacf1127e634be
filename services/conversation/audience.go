package conversation

import (
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// audienceOf says who gets an event that has just been applied, and moves a conversation that has outgrown
// its members' subjects to a room. Each member gets the event one way only: they follow the room just before it.
func (s *State) audienceOf(e schemas.Event, leaves bool, about int64) streams.Audience {
	a := streams.Audience{Seq: s.info.LastSeq}
	if s.info.History == schemas.HistoryJoined {
		a.About = about
	}
	switch d := e.Data.(type) {
	case *schemas.MemberAdded:
		if s.room {
			for _, id := range d.UserIDs {
				a.Follow = append(a.Follow, streams.Reader{Key: s.members[id].key, JoinedSeq: e.Seq})
			}
		}
	case *schemas.MemberRemoved:
		if leaves {
			a.Leaving = []streams.Reader{{Key: s.former[d.UserID].key}}
		}
	}
	if !s.room && len(s.members) > maxDirectFanout {
		s.room, a.Follow = true, s.readers(true)
	}
	if a.Room = s.room; !a.Room {
		a.Users = s.readers(a.About != 0)
	}
	return a
}

// personalAudience is the user's own devices, but for a receipt that the other members see live.
func (s *State) personalAudience(e schemas.Event) streams.Audience {
	userID := e.ActorID
	switch d := e.Data.(type) {
	case *schemas.ReceiptUpdated:
		if s.hasLiveReceipts() {
			return s.audienceOf(e, false, 0)
		}
	case *schemas.ProfileUpdated:
		userID = d.UserID
	}
	return streams.Audience{Seq: s.info.LastSeq, Users: []streams.Reader{{Key: streams.KeyOf(userID)}}}
}

func (s *State) readers(withJoinedSeq bool) []streams.Reader {
	readers := make([]streams.Reader, 0, len(s.members))
	for _, m := range s.members {
		reader := streams.Reader{Key: m.key}
		if withJoinedSeq {
			reader.JoinedSeq = m.JoinedSeq
		}
		readers = append(readers, reader)
	}
	return readers
}
