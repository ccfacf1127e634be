package conversation

import (
	"strconv"
	"time"

	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// Append makes decided data the conversation's next event: it gives it its place, moves the state past it,
// and says who gets it.
func (s *State) Append(data schemas.EventData, actor Actor, id uint64, at time.Time) (schemas.Event, streams.Audience) {
	e := schemas.Event{Type: data.EventType(), ConversationID: s.info.ID, ActorID: actor.UserID, At: at, Data: data}
	if _, isReceipt := data.(*schemas.ReceiptUpdated); !isReceipt {
		s.info.LastSeq++
		e.Seq = s.info.LastSeq
	}
	s.apply(e, id)
	return e, s.audienceOf(e)
}

// apply also fills in those fields of the data that follow from the event's place or the new state.
func (s *State) apply(e schemas.Event, id uint64) {
	switch d := e.Data.(type) {
	case *schemas.MessageNew:
		d.ID, d.ConversationID, d.Seq, d.SenderID, d.CreatedAt = strconv.FormatUint(id, 10), e.ConversationID, e.Seq, e.ActorID, e.At
	case *schemas.ReceiptUpdated:
		m := s.members[d.UserID]
		m.DeliveredSeq, m.ReadSeq = d.DeliveredSeq, d.ReadSeq
	case *schemas.ConversationCreated:
		d.ID, d.CreatedBy, d.CreatedAt, d.LastSeq = e.ConversationID, e.ActorID, e.At, e.Seq
		s.info, s.info.Members = d.Conversation, nil
		d.MemberCount, d.FirstSeq = len(d.Members), e.Seq
		s.join(d.Members, schemas.RoleMember, e.Seq)
		if d.Type != schemas.Direct {
			s.setRole(d.CreatedBy, schemas.RoleOwner)
		}
	case *schemas.MemberAdded:
		s.join(d.UserIDs, d.Role, e.Seq)
		d.Conversation = s.describe()
		d.Conversation.FirstSeq = s.firstSeq(e.Seq)
	case *schemas.MemberUpdated:
		s.setRole(d.UserID, d.Role)
	case *schemas.MemberRemoved:
		m := *s.members[d.UserID]
		m.Role = ""
		delete(s.members, d.UserID)
		s.RestoreMember(d.UserID, m)
	}
}

func (s *State) join(users []string, role schemas.Role, seq int64) {
	for _, id := range users {
		var m Member
		if before := s.former[id]; before != nil {
			m = *before
			delete(s.former, id)
		}
		m.Role, m.JoinedSeq = role, seq
		s.RestoreMember(id, m)
	}
}

func (s *State) setRole(userID string, role schemas.Role) {
	s.members[userID].Role = role
	s.noteRole(userID, role)
}
