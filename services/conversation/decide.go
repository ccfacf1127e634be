package conversation

import (
	"github.com/confab-chat/confab/schemas"
)

// events is what a command comes to. A crash may store only a prefix, so each prefix leaves a valid state
// from which the repeated command finishes the job.
type events = []schemas.EventData

// errNotFound is also the answer to an outsider, who must not learn that the conversation exists.
var errNotFound = schemas.CodeNotFound.Errorf("conversation_id names no conversation of yours")

// Decide returns the events that a valid command causes, and changes nothing. None means that it is so already.
func (s *State) Decide(actor Actor, command schemas.Command) ([]schemas.EventData, error) {
	switch c := command.(type) {
	case *schemas.ConversationCreate:
		return s.create(actor, c)
	case *schemas.MessageSend:
		return s.send(actor, c)
	case *schemas.MemberRemove:
		return s.removeMember(actor, c)
	}
	if !s.has(actor) {
		return nil, errNotFound
	}
	switch c := command.(type) {
	case *schemas.MemberAdd:
		return s.addMembers(actor, c)
	case *schemas.MemberUpdate:
		return s.changeRole(actor, c.UserID, c.Role)
	case *schemas.ReceiptDelivered:
		return s.markDelivered(actor, c)
	case *schemas.ReceiptRead:
		return s.markRead(actor, c)
	}
	return nil, schemas.CodeInvalid.Errorf("type %s is not a command for a conversation", command.CommandType())
}

// Ack returns the answer to a command whose events have been appended. Last is the last of them, or empty.
func (s *State) Ack(actor Actor, command schemas.Command, last schemas.Event) any {
	switch command.(type) {
	case *schemas.ConversationCreate:
		return s.viewFor(actor)
	case *schemas.MessageSend:
		m := last.Data.(*schemas.MessageNew)
		return &schemas.Sent{ConversationID: m.ConversationID, MessageID: m.ID, Seq: m.Seq, CreatedAt: m.CreatedAt}
	}
	return schemas.Ack{ConversationID: s.info.ID, Seq: last.Seq}
}

// roleOf treats the host application as an owner.
func (s *State) roleOf(actor Actor) schemas.Role {
	if actor.Admin {
		return schemas.RoleOwner
	}
	if m := s.members[actor.UserID]; m != nil {
		return m.Role
	}
	return ""
}

func (s *State) moderates(actor Actor) bool {
	role := s.roleOf(actor)
	return role == schemas.RoleOwner || role == schemas.RoleAdmin
}
