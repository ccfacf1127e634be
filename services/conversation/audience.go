package conversation

import (
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// audienceOf says who gets an event that has just been applied, and moves a conversation that has outgrown
// its members' subjects to a room. Each member gets the event one way only: they follow the room just before it.
func (s *State) audienceOf(e schemas.Event) streams.Audience {
	a := streams.Audience{Seq: s.info.LastSeq}
	switch d := e.Data.(type) {
	case *schemas.ReceiptUpdated:
		if !s.hasLiveReceipts() {
			a.Users = []streams.Reader{{Key: s.members[d.UserID].key}}
			return a
		}
	case *schemas.MemberAdded:
		if s.room {
			for _, id := range d.UserIDs {
				a.Follow = append(a.Follow, streams.Reader{Key: s.members[id].key, JoinedSeq: e.Seq})
			}
		}
	case *schemas.MemberRemoved:
		a.Leaving = []streams.Reader{{Key: s.former[d.UserID].key}}
	}
	if !s.room && len(s.members) > maxDirectFanout {
		s.room, a.Follow = true, s.readers(true)
	}
	if a.Room = s.room; !a.Room {
		a.Users = s.readers(false)
	}
	return a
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
